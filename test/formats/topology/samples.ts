// One small file in each format.
export const SAMPLES = {
  gml: `Creator "a tool"
graph [
  label "Tri &amp; angle"
  node [ id 0 label "Paris" Longitude 2.3522 Latitude 48.8566 ]
  node [ id 1 label "Berlin" Longitude 13.405 Latitude 52.52 graphics [ x 1 ] ]
  node [ id 2 label "None" ]
  edge [ source 0 target 1 LinkSpeedRaw 2500000000.0 ]
  edge [ source 1 target 0 ]
  edge [ source 1 target 2 ]
  edge [ source 2 target 2 ]
]
`,
  graphml: `<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="node" attr.name="label"/>
  <key id="d1" for="edge" attr.name="delay"><default>2</default></key>
  <graph edgedefault="directed">
    <edge source="a" target="b"><data key="d1">500us</data></edge>
    <node id="a"><data key="d0">Zürich</data></node>
    <node id="b"/>
    <node id="c"/>
    <edge source="b" target="a"><data key="d1">500us</data></edge>
    <edge source="b" target="c"/>
  </graph>
</graphml>
`,
  sndlib: `?SNDlib native format; type: network; version: 1.0
NODES (
  west ( -10.0 0.0 )
  east ( 10.0 0.0 )
  north ( 10.0 45.0 )
)
LINKS (
  L1 ( west east ) 0.00 0.00 0.00 0.00 ( 40.00 3290.00 )
  L2 ( east north ) 0.00 0.00 0.00 0.00 ( )
)
DEMANDS (
  D1 ( west north ) 1 5.00 UNLIMITED
  D2 ( north east ) 1 2.50 UNLIMITED
)
`,
  rocketfuel: "Ayr,+UK12 Rye,+UK7 4\nRye,+UK7 Ayr,+UK12 4\nRye,+UK7 Ely,+UK3 1\n",
  pmed: " 3 3 2 \r\n 1 2 30 \r\n 2 3 4 \r\n 2 1 9 \r\n",
  pmedcap: " 1 5\n 3 2 10\n 1 0 0 6\n 2 3 4 3\n 3 9 9 6\n",
  faucet: `include: [acls.yaml]
dps:
  top:
    dp_id: 0xfedcba9876543211
    interfaces:
      1: &host { native_vlan: 100 }
      down: { number: 7, stack: { dp: low, port: up } }
      9: { <<: *host }
  low:
    dp_id: 17
    stack: { priority: 1 }
    interface_ranges:
      10-24: *host
    interfaces:
      2: { name: up, stack: { dp: top, port: 7 } }
      3: { stack: { dp: top, port: 8 } }
`,
  containerlab: `name: lab
topology:
  defaults: { kind: linux }
  nodes:
    leaf: { kind: ovs-bridge }
    spine: { kind: nokia_srlinux }
    client:
  links:
    - endpoints: ["leaf:eth1", "spine:e1-4"]
    - endpoints: [{ node: leaf, interface: up1 }, { node: spine, interface: e1-5 }]
    - endpoints: ["client:eth1", "leaf:eth9"]
    - endpoints: ["spine:e1-6", "host:spine6"]
`,
  ryu: `[
  {"src": {"dpid": "00000000000000ab", "port_no": "00000010", "name": "edge-eth16"},
   "dst": {"dpid": "0000000000000010", "port_no": "0000000a", "name": "veth3"}},
  {"src": {"dpid": "0000000000000010", "port_no": "0000000a", "name": "veth3"},
   "dst": {"dpid": "00000000000000ab", "port_no": "00000010", "name": "edge-eth16"}}
]
`,
  links: "from,to,delay,bandwidth\ncore:1,ap1:1,2.5,1Gbps\ncore,ap2,500us,100\n",
  positions: "ap,x,y\nHallAP1,0,0\nHallAP2,20,0\nHallAP3,-1,-1\nLabAP1,100,0\nFarAP1,4010,0\nLostAP1,,\n",
  trace: "time,user,ap\n1,ann,HallAP1\n2,ann,OFF\n3,ann,HallAP1\n4,02:00:00:00:25:01,LabAP1\n",
};
