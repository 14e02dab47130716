"""What a deployed gateway did, kept on its own disk, and the report that is made from it."""
