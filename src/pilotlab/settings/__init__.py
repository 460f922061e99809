"""Load the YAML files of a comparison folder as validated models."""
