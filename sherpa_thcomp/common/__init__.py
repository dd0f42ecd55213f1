"""Users' arguments, checked. Saved pickles name the classes here, so these modules stay put."""
