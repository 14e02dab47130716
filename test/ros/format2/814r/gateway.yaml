format: 2
name: "814r"
algorithm: newton
dds:
  domain: 42
  listen: {address: "127.0.0.1", port: 17934}
  peers: [{address: "127.0.0.1", port: 17932}, {address: "127.0.0.1", port: 17936}]
  announce_s: 30
namespace: /voltreg/field
areas:
  - name: "814r"
    source: {bus: 814, conductors: [1, 2, 3], voltage: [1, "-0.5-0.866j", "-0.5+0.866j"]}
    buses:
      814: {parent: null, conductors: [1, 2, 3], base_v: 14376.021702821683, flat: [1, "-0.5-0.866j", "-0.5+0.866j"], services: []}
      "814r":
        parent: 814
        conductors: [1, 2, 3]
        base_v: 14376.021702821683
        flat: [1, "-0.5-0.866j", "-0.5+0.866j"]
        services: [{pair: [1, 0]}, {pair: [2, 0]}, {pair: [3, 0]}]
        v_min_pu: 0.95
        v_max_pu: 1.05
    curtailment_price: 1
    parent: 814
    elements:
      -
        name: transformer reg814a
        ends: [[814, 1], ["814r", 1]]
        incidence: [[1.0000015096564887, 0]]
        impedance: [["1e-07+1.0000000000000002e-06j"]]
        tapped: [{switch: regulator reg814a, incidence: [[0, -1.0000015096564887]]}]
      -
        name: transformer reg814b
        ends: [[814, 2], ["814r", 2]]
        incidence: [[1.0000015096564887, 0]]
        impedance: [["1e-07+1.0000000000000002e-06j"]]
        tapped: [{switch: regulator reg814b, incidence: [[0, -1.0000015096564887]]}]
      -
        name: transformer reg814c
        ends: [[814, 3], ["814r", 3]]
        incidence: [[1.0000015096564887, 0]]
        impedance: [["1e-07+1.0000000000000002e-06j"]]
        tapped: [{switch: regulator reg814c, incidence: [[0, -1.0000015096564887]]}]
    regulators:
      regulator reg814a: {bus: "814r", position: 12, lowest: -16, highest: 16, step: 0.00625, neutral: 1, wear: {price_kwh: 0.5, per_day: 60, interval_s: 300}, control: {sensor: {bus: "814r", pairs: [[1, 0]], nominal: 0.9999984903457902, element: transformer reg814a, ends: [["814r", 1]]}, target_pu: 1.01836, band_pu: 0.0166945, compensator: "0.01567716649731456+0.009290172739149368j"}}
      regulator reg814b: {bus: "814r", position: 5, lowest: -16, highest: 16, step: 0.00625, neutral: 1, wear: {price_kwh: 0.5, per_day: 60, interval_s: 300}, control: {sensor: {bus: "814r", pairs: [[2, 0]], nominal: 0.9999984903457902, element: transformer reg814b, ends: [["814r", 2]]}, target_pu: 1.01836, band_pu: 0.0166945, compensator: "0.01567716649731456+0.009290172739149368j"}}
      regulator reg814c: {bus: "814r", position: 5, lowest: -16, highest: 16, step: 0.00625, neutral: 1, wear: {price_kwh: 0.5, per_day: 60, interval_s: 300}, control: {sensor: {bus: "814r", pairs: [[3, 0]], nominal: 0.9999984903457902, element: transformer reg814c, ends: [["814r", 3]]}, target_pu: 1.01836, band_pu: 0.0166945, compensator: "0.01567716649731456+0.009290172739149368j"}}
    children:
      850:
        bus: "814r"
        conductors: [1, 2, 3]
        elements:
          - {name: line 814-850, ends: [["814r", 1], ["814r", 2], ["814r", 3], [850, 1], [850, 2], [850, 3]], incidence: [[1, 0, 0, -1, 0, 0], [0, 1, 0, 0, -1, 0], [0, 0, 1, 0, 0, -1]], impedance: [["1.7686661199012916e-05+1.2935089265495717e-05j", "2.1324798243576715e-06+5.903495929743068e-06j", "2.1618048584700243e-06+5.215274035418784e-06j"], ["2.1324798243576715e-06+5.903495929743068e-06j", "1.755561495282334e-05+1.3087212879953547e-05j", "2.0967399390332413e-06+4.800141521265786e-06j"], ["2.1618048584700243e-06+5.215274035418784e-06j", "2.0967399390332413e-06+4.800141521265786e-06j", "1.7612432206416022e-05+1.3021231553200755e-05j"]], admittance: [["1.0021731523433956e-06j", "-0-2.81118111981966e-07j", "-0-1.84006717408413e-07j", 0, 0, 0], ["-0-2.81118111981966e-07j", "9.600367491759511e-07j", "-0-1.164671320248315e-07j", 0, 0, 0], ["-0-1.84006717408413e-07j", "-0-1.164671320248315e-07j", "9.228518137286009e-07j", 0, 0, 0], [0, 0, 0, "1.0021731523433956e-06j", "-0-2.81118111981966e-07j", "-0-1.84006717408413e-07j"], [0, 0, 0, "-0-2.81118111981966e-07j", "9.600367491759511e-07j", "-0-1.164671320248315e-07j"], [0, 0, 0, "-0-1.84006717408413e-07j", "-0-1.164671320248315e-07j", "9.228518137286009e-07j"]]}
        far:
          parent: "814r"
          conductors: [1, 2, 3]
          base_v: 14376.021702821683
          flat: [1, "-0.5-0.866j", "-0.5+0.866j"]
          services: [{pair: [1, 0]}, {pair: [2, 0]}, {pair: [3, 0]}]
          v_min_pu: 0.95
          v_max_pu: 1.05
    links:
      814: {}
      850: {}
    commanded: true
