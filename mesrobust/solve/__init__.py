"""Compile a model, operate it warm, size it by cutting planes, and check each answer."""
