"""Says where a comparison stands, from its protocol to its submission."""
