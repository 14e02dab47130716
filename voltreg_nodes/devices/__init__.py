"""What the controller measures with and acts on: inverters, storage, meters and switchgear."""
