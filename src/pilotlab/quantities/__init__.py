"""Numbers, units and dates: how they are read and how they are shown."""
