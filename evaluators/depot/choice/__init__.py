"""Which vehicles to replace, with how many plugs and how large a connection."""
