"""Copy large warped pieces from where the picture repeats itself, if the hole's rim confirms them."""
