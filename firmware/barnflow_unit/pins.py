"""GPIO numbers on the FireBeetle 2 ESP32-E. The wiring in hardware/ is tested against this table."""

INLET_SDA = 21
INLET_SCL = 22
OUTLET_SDA = 25
OUTLET_SCL = 26

# High turns a head on: an SCD30's supply, or a Sunrise's EN. Both can hold their level in deep sleep.
INLET_ENABLE = 13
OUTLET_ENABLE = 14

# High powers the I2C buffers of both cables.
BUFFER_ENABLE = 4

# Low while pressed.
BUTTON = 27
LED = 2

# Half of the cell's voltage.
BATTERY = 34

# High while USB supplies the board.
USB_SENSE = 35
