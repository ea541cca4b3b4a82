"""How uncertain `failure` is, given how little is known of the rates."""
