given: >-
  Nothing has been issued, and the first verification covers three years. The second of them is a
  loss.
right: >-
  A negative result is carried until the first issuance (docs/car.md), and none has been made:
  (8,676 - 6,000 + 9,640) x 0.8 = 9,852.8, with no reversal.
steps:
  - process carcredits YEARS=years.csv ALTERNATIVE_VALUE=200 FOREST_VALUE=100 BUFFER_PCT=20 OUTPUT=out.csv ISSUED_THROUGH=0
accept:
  - {number: ERR_NET, is: 9852.8}
