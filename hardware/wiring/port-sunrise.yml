metadata:
  title: Port for a Sunrise head, two in a unit

connectors:
  PORT: {<<: *port, type: INLET or OUTLET}
  RAILS: {<<: *rails, type: on the unit sheet}
  U3: *port_buffer
  J1: *sunrise_terminal

cables:
  W1: {<<: *wire, colors: [BU, YE]}
  R5: {<<: *in_line, type: 4.7 kΩ, colors: [BU]}
  R6: {<<: *in_line, type: 4.7 kΩ, colors: [YE]}
  W4: {<<: *wire, colors: [VT, BK]}
  W2: {<<: *wire, colors: [BU, BU, YE, YE, BK]}
  F1: {<<: *in_line, type: 500 mA fuse, colors: [RD]}
  R9: {<<: *in_line, type: 22 Ω, colors: [VT]}
  R11: {<<: *in_line, type: 220 Ω, colors: [GN]}

connections:
  - [PORT: [SDA, SCL], W1: [1, 2], U3: [SX, SY]]
  - [RAILS: [3V3], R5: [1], U3: [SX]]
  - [RAILS: [3V3], R6: [1], U3: [SY]]
  - [RAILS: [BUF, GND], W4: [1, 2], U3: [VCC, GND]]
  - [U3: [RX, TX, RY, TY, GND], W2: [1-5], J1: [1, 1, 3, 3, 4]]
  - [RAILS: [VCC], F1: [1], J1: [5]]
  - [RAILS: [BUF], R9: [1], J1: [BUF]]
  - [PORT: [ENABLE], R11: [1], J1: [EN]]
