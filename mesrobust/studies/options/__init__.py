"""The settings of each study. These modules stay light, so that bad settings are refused at once."""
