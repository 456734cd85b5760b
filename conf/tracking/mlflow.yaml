# Log to MLflow: the file mlflow.db in the working folder, or `tracking.uri`.
name: mlflow
