"""The settings of each study, in light modules, so that bad ones are refused at once."""
