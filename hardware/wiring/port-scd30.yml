metadata:
  title: Port for an SCD30 head, two in a unit

connectors:
  PORT: {<<: *port, type: INLET or OUTLET}
  RAILS: {<<: *rails, type: on the unit sheet}
  U3: *port_buffer
  U4:
    <<: *switch
    subtype: head supply
    additional_components:
      - {type: C4 1 µF, subtype: ON to GND}
      - {type: C5 1 nF, subtype: CT to VIN}
      - {type: link, subtype: QOD to VOUT}
  J1: *scd30_terminal

cables:
  W1: {<<: *wire, colors: [BU, YE]}
  R5: {<<: *in_line, type: 4.7 kΩ, colors: [BU]}
  R6: {<<: *in_line, type: 4.7 kΩ, colors: [YE]}
  W4: {<<: *wire, colors: [VT, BK]}
  W2: {<<: *wire, colors: [BU, BU, YE, YE, BK]}
  W3: {<<: *wire, colors: [RD, BK]}
  R9: {<<: *in_line, type: 22 Ω, colors: [VT]}
  R10: {<<: *in_line, type: 1 kΩ, colors: [GN]}
  F1: {<<: *in_line, type: 500 mA fuse, colors: [RD]}

connections:
  - [PORT: [SDA, SCL], W1: [1, 2], U3: [SX, SY]]
  - [RAILS: [3V3], R5: [1], U3: [SX]]
  - [RAILS: [3V3], R6: [1], U3: [SY]]
  - [RAILS: [BUF, GND], W4: [1, 2], U3: [VCC, GND]]
  - [U3: [RX, TX, RY, TY, GND], W2: [1-5], J1: [1, 1, 3, 3, 4]]
  - [RAILS: [BUF], R9: [1], J1: [BUF]]
  - [PORT: [ENABLE], R10: [1], U4: ["ON"]]
  - [RAILS: [VCC, GND], W3: [1, 2], U4: [VIN, GND]]
  - [U4: [VOUT], F1: [1], J1: [5]]
