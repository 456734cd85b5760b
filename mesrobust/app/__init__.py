"""The command: Hydra, the configuration schema, MLflow and terminal output."""
