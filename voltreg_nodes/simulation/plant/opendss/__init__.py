"""The OpenDSS plant: a user's circuit in its own engine, with the scenario's DERs connected to it."""
