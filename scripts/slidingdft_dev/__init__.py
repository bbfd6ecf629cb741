"""What the scripts share with each other and with the tests. The wheel leaves it out."""
