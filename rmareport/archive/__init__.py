"""The workspace on disk: archived inputs, run folders and their manifests."""
