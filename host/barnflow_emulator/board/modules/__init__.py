"""Stand-ins for the modules that touch the ESP32's hardware. Each boot gets new ones."""
