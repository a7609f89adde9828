"""The models that we recommend, and the steps that they are made of."""
