"""Dabs of paint that follow the forms of a picture, which Paint Like and Seamless Clone both lay."""
