"""Files and folders that hold several tables or arrays."""
