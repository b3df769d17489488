"""The pieces that the derivations of each kind of model are written from."""
