"""The statistics behind the deletion tables, which follow Quince, Higgs and McKane (2005), Oikos 110."""
