"""The phone page as a site: its generated tables, its files, and a server for this computer."""
