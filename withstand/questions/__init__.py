"""What can be asked of a model. A question is a function of the parameters, and knows no method."""
