metadata:
  title: Cable and Sunrise head, two to a unit

connectors:
  J1: {<<: *sunrise_terminal, subtype: on the port sheet, additional_components: []}
  J2: *sunrise_terminal
  U20: *head_buffer
  U23: {<<: *regulator, type: MCP1700-3302, subtype: 3.3 V for the SHT40}
  U24:
    type: Sunrise
    pinlabels: [GND, VBB, VDDIO, SDA, SCL, COMSEL, nRDY, DVCC, EN]
    additional_components:
      - {type: R22 4.7 kΩ, subtype: SDA to EN}
      - {type: R23 4.7 kΩ, subtype: SCL to EN}
      - {type: R24 100 kΩ, subtype: EN to GND}
      - {type: C23 220 µF, subtype: VBB to GND}
  U25:
    type: SHT40
    pinlabels: [SDA, SCL, VDD, VSS]
    additional_components:
      - {type: C24 100 nF, subtype: VDD to VSS}

cables:
  CABLE: *cat5
  W1: {<<: *wire, colors: [BU, BU, YE, YE, VT, BK]}
  W2: {<<: *wire, colors: [BU, YE]}
  W3: {<<: *wire, colors: [BK, BK, RD, GN, GN]}
  W4: {<<: *wire, colors: [BK, RD]}
  W5: {<<: *wire, colors: [PK, BK]}
  W6: {<<: *wire, colors: [BU, YE]}

connections:
  - [J1: [1-8], CABLE: [1-8], J2: [1-8]]
  - [J2: [1, 1, 3, 3, 6, 4], W1: [1-6], U20: [RX, TX, RY, TY, VCC, GND]]
  - [U20: [SX, SY], W2: [1, 2], U24: [SDA, SCL]]
  - [J2: [2, 2, 5, 8, 8], W3: [1-5], U24: [GND, COMSEL, VBB, VDDIO, EN]]
  - [J2: [4, 7], W4: [1, 2], U23: [GND, VIN]]
  - [U23: [VOUT, GND], W5: [1, 2], U25: [VDD, VSS]]
  - [U20: [SX, SY], W6: [1, 2], U25: [SDA, SCL]]
