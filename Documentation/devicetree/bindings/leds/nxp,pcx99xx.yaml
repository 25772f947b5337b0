# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
%YAML 1.2
---
$id: http://devicetree.org/schemas/leds/nxp,pcx99xx.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: NXP PCA995x, PCU965x and PCU995x LED controllers

maintainers:
  - Linux LED subsystem <linux-leds@vger.kernel.org>

description: |
  I2C LED controllers with 8, 16 or 24 outputs. Each output has its own PWM, and
  all share one engine that dims or blinks. The PCU9654 and PCU9655 switch their
  outputs to ground. The others sink a current, which is the output's gain times
  225 mV divided by the resistor on REXT.

  The PCU parts are Ultra Fast-mode devices. They never acknowledge, so they need
  an adapter that carries on after a NAK.

  A chip with no child nodes has an LED on every output.

  The outputs only sink current and have no flash mode, so the common properties
  for polarity and flash have no effect, and nor has panic-indicator. A colour
  uses only reg, color, default-intensity, led-max-microamp, led-sources and
  max-brightness.

properties:
  compatible:
    enum:
      - nxp,pca9952
      - nxp,pca9955
      - nxp,pca9955a
      - nxp,pca9955b
      - nxp,pca9956a
      - nxp,pca9956b
      - nxp,pcu9654
      - nxp,pcu9655
      - nxp,pcu9955a
      - nxp,pcu9956a

  reg:
    maxItems: 1

  "#address-cells":
    const: 1

  "#size-cells":
    const: 0

  enable-gpios:
    description: The active-low OE pin. Chips may share a line.
    maxItems: 1

  reset-gpios:
    description: The active-low RESET pin. Chips may share a line.
    maxItems: 1

  vdd-supply: true

  nxp,change-on-ack:
    description: Outputs change after each byte, and not together at the STOP.
    type: boolean

  nxp,color-order:
    description:
      The LED_COLOR_ID of each output of a multicolor LED. From output 0 on, each
      run of that many outputs is one such LED, with every colour at full
      intensity. Outputs that are left over stay plain. A run has a node for each
      of its outputs or for none. The first describes the LED, and the others use
      only reg, led-max-microamp and led-sources. Not with multi-led nodes.
    $ref: /schemas/types.yaml#/definitions/uint32-array
    minItems: 2
    maxItems: 15
    uniqueItems: true
    items:
      maximum: 14

  nxp,group-addresses:
    description:
      Further addresses to answer to, through Sub Call and All Call. The chips
      that share one must have the same register map.
    $ref: /schemas/types.yaml#/definitions/uint32-array
    minItems: 1
    maxItems: 4
    uniqueItems: true
    items:
      minimum: 0x01
      maximum: 0x7f

  nxp,brightness-curve:
    description:
      How brightness stands for light. Under cie1931 it is lightness, whose steps
      look even, and a current sink trades current for duty at the low end.
    $ref: /schemas/types.yaml#/definitions/string
    enum: [linear, cie1931]
    default: linear

  nxp,name-prefix:
    description:
      An LED with no label, color or function is named PREFIX::channel-N. This is
      the prefix, in place of the part, the bus's number and the address.
    $ref: /schemas/types.yaml#/definitions/string
    pattern: "^[^:/]{1,51}$"

  nxp,output-delay-ns:
    description: The delay between one output turning on and the next.
    multipleOf: 125
    maximum: 1875
    default: 1000

  nxp,output-gain:
    description: The gain of outputs that have no led-max-microamp.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 255
    default: 127

  nxp,rext-ohms:
    description: The resistor on REXT. led-max-microamp needs it.
    minimum: 4
    maximum: 225000

patternProperties:
  "^led@[0-9a-f]+$":
    type: object
    $ref: common.yaml#
    unevaluatedProperties: false

    properties:
      reg:
        description: The output.
        items:
          - maximum: 23

      led-sources:
        description:
          Outputs that are wired together, of which reg is the lowest. They
          share led-max-microamp equally.
        minItems: 1
        maxItems: 24
        items:
          maximum: 23

      max-brightness:
        minimum: 1
        maximum: 255

      nxp,brightness-curve:
        description: The LED's own curve, in place of the controller's.
        $ref: /schemas/types.yaml#/definitions/string
        enum: [linear, cie1931]

      nxp,software-blink:
        description:
          The LED never blinks by the chip's engines. Its blinks then have exact
          delays and a phase of their own, and stop if the system does.
        type: boolean

      nxp,undimmed:
        description: The LED ignores chip-wide dimming.
        type: boolean

      retain-state-suspended:
        description: The LED stays as it is while the system is suspended.
        type: boolean

    required:
      - reg

  "^multi-led@[0-9a-f]+$":
    type: object
    $ref: leds-class-multicolor.yaml#
    unevaluatedProperties: false

    properties:
      reg:
        description: The lowest of its outputs.
        items:
          - maximum: 23

      "#address-cells":
        const: 1

      "#size-cells":
        const: 0

      max-brightness:
        minimum: 1
        maximum: 255

      nxp,brightness-curve:
        description: The LED's own curve, in place of the controller's.
        $ref: /schemas/types.yaml#/definitions/string
        enum: [linear, cie1931]

      nxp,software-blink:
        description:
          The LED never blinks by the chip's engines. Its blinks then have exact
          delays and a phase of their own, and stop if the system does.
        type: boolean

      nxp,undimmed:
        description: The LED ignores chip-wide dimming.
        type: boolean

      retain-state-suspended:
        description: The LED stays as it is while the system is suspended.
        type: boolean

    patternProperties:
      "^led@[0-9a-f]+$":
        type: object
        $ref: common.yaml#
        unevaluatedProperties: false

        properties:
          reg:
            description: The output.
            items:
              - maximum: 23

          led-sources:
            description: As for a plain LED.
            minItems: 1
            maxItems: 24
            items:
              maximum: 23

          default-intensity:
            $ref: /schemas/types.yaml#/definitions/uint32
            maximum: 255

          max-brightness:
            maximum: 255

        required:
          - reg
          - color

    required:
      - reg
      - "#address-cells"
      - "#size-cells"

required:
  - compatible
  - reg

allOf:
  - if:
      properties:
        compatible:
          enum:
            - nxp,pcu9654
            - nxp,pcu9655
    then:
      properties:
        nxp,output-gain: false
        nxp,rext-ohms: false

  - if:
      properties:
        compatible:
          enum:
            - nxp,pca9955
            - nxp,pcu9655
    then:
      properties:
        enable-gpios: false

  - if:
      properties:
        compatible:
          const: nxp,pcu9654
    then:
      properties:
        nxp,output-delay-ns: false
        reset-gpios: false
      patternProperties:
        "^(multi-)?led@([89a-f]|1[0-7])$": false

  - if:
      properties:
        compatible:
          enum:
            - nxp,pca9956a
            - nxp,pca9956b
            - nxp,pcu9956a
    then:
      properties:
        nxp,output-delay-ns:
          maximum: 1375
    else:
      patternProperties:
        "^(multi-)?led@1[0-7]$": false

  - if:
      required:
        - nxp,color-order
    then:
      patternProperties:
        "^multi-led@": false

additionalProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>
    #include <dt-bindings/leds/common.h>

    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        led-controller@15 {
            compatible = "nxp,pcu9955a";
            reg = <0x15>;
            #address-cells = <1>;
            #size-cells = <0>;
            reset-gpios = <&gpio 4 GPIO_ACTIVE_LOW>;
            nxp,rext-ohms = <1000>;
            nxp,group-addresses = <0x60>;

            led@0 {
                reg = <0>;
                color = <LED_COLOR_ID_AMBER>;
                function = LED_FUNCTION_STATUS;
                led-max-microamp = <10000>;
            };

            multi-led@4 {
                reg = <4>;
                color = <LED_COLOR_ID_RGB>;
                function = LED_FUNCTION_INDICATOR;
                #address-cells = <1>;
                #size-cells = <0>;

                led@4 {
                    reg = <4>;
                    color = <LED_COLOR_ID_RED>;
                    default-intensity = <255>;
                };

                led@5 {
                    reg = <5>;
                    color = <LED_COLOR_ID_GREEN>;
                    default-intensity = <255>;
                };

                led@6 {
                    reg = <6>;
                    color = <LED_COLOR_ID_BLUE>;
                    default-intensity = <255>;
                };
            };
        };
    };
