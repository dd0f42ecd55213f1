"""The script of ``save_all``: lines that make a Sherpa session again, as it now stands."""
