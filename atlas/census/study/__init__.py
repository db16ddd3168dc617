"""What is learnt of a model before its census, and the way back to the model's own variables."""
