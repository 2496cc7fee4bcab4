"""What a scheme of adjustment achieves, and the settings under which it does best."""
