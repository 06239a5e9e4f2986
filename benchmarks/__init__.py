"""Our speed against other tools. Some of those install a package of this name, which this file overrides."""
