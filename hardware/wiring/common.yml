# What the sheets share. This file is put before each of them: wireviz --prepend common.yml SHEET.yml
# A line such as "R2 100 kΩ, IO14 to 3V3" is a part soldered between two pins of the box that it stands in.
options: {fontname: DejaVu Sans, color_mode: SHORT, mini_bom_mode: false}
tweak: {override: {graph: {ranksep: "1.1"}}}

templates:
  - &wire {category: bundle, show_name: false, show_wirecount: false}
  - &in_line {show_wirecount: false, show_wirenumbers: false}
  - &port
    pinlabels: [SDA, SCL, ENABLE]
  - &rails
    pinlabels: [3V3, GND, VCC, BUF]
  - &switch
    type: TPS22917
    pinlabels: [VIN, GND, "ON", CT, QOD, VOUT]
  - &buffer
    type: PCA9600
    subtype: I2C buffer
    pins: [1, 7, 2, 3, 6, 5, 8, 4]
    pinlabels: [SX, SY, RX, TX, RY, TY, VCC, GND]
  - &port_buffer
    <<: *buffer
    additional_components:
      - {type: R7 820 Ω, subtype: pin 3 to pin 8}
      - {type: R8 820 Ω, subtype: pin 5 to pin 8}
      - {type: C3 100 nF, subtype: pin 8 to pin 4}
  - &head_buffer
    <<: *buffer
    additional_components:
      - {type: R20 820 Ω, subtype: pin 3 to pin 8}
      - {type: R21 820 Ω, subtype: pin 5 to pin 8}
      - {type: C20 100 nF, subtype: pin 8 to pin 4}
  - &regulator
    pinlabels: [GND, VIN, VOUT]
    additional_components:
      - {type: C21 1 µF, subtype: VIN to GND}
      - {type: C22 1 µF, subtype: VOUT to GND}
  - &scd30_terminal
    type: Screw terminal
    pinlabels: [SDA, GND, SCL, GND, SUPPLY, BUF, SUPPLY, GND]
    additional_components:
      - {type: link, subtype: pin 2 to pin 4}
      - {type: link, subtype: pin 4 to pin 8}
      - {type: link, subtype: pin 5 to pin 7}
  - &sunrise_terminal
    type: Screw terminal
    pinlabels: [SDA, GND, SCL, GND, SUPPLY, BUF, SUPPLY, EN]
    additional_components:
      - {type: link, subtype: pin 2 to pin 4}
      - {type: link, subtype: pin 5 to pin 7}
  - &cat5
    type: Cat5e, solid copper
    gauge: 24 AWG
    length: 30
    colors: [WHOG, OG, WHGN, GN, WHBU, BU, WHBN, BN]

