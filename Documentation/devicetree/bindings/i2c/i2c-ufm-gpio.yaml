# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
%YAML 1.2
---
$id: http://devicetree.org/schemas/i2c/i2c-ufm-gpio.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Ultra Fast-mode I2C bus on two GPIO lines

maintainers:
  - Linux I2C subsystem <linux-i2c@vger.kernel.org>

description:
  An Ultra Fast-mode (UFm) bus has one controller, which drives both lines high
  and low and only writes. Its devices never acknowledge. A device of any other
  I2C mode must not be on it, since its acknowledge would pull against a line
  that is driven high.

allOf:
  - $ref: /schemas/i2c/i2c-controller.yaml#

properties:
  compatible:
    const: i2c-ufm-gpio

  sda-gpios:
    description:
      The data line, USDA. It is push-pull, so it must not be flagged open-drain
      or open-source. It is active high unless an inverting buffer follows.
    maxItems: 1

  scl-gpios:
    description: The clock line, USCL, with the same rules.
    maxItems: 1

  clock-frequency:
    description: The fastest clock that the board and its devices allow.
    minimum: 1000
    maximum: 5000000
    default: 1000000

required:
  - compatible
  - sda-gpios
  - scl-gpios

unevaluatedProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    i2c {
        compatible = "i2c-ufm-gpio";
        sda-gpios = <&gpio 23 GPIO_ACTIVE_HIGH>;
        scl-gpios = <&gpio 24 GPIO_ACTIVE_HIGH>;
        clock-frequency = <5000000>;
        #address-cells = <1>;
        #size-cells = <0>;

        led-controller@15 {
            compatible = "nxp,pcu9655";
            reg = <0x15>;
        };
    };
