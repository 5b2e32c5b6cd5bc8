# A van's morning run across a made-up town. Each road takes between `low` and `high` minutes.
name: delivery
problem: {kind: shortest-path, source: Depot, target: Harbour}
items:
  - {id: mill-lane,      from: Depot,   to: Mill,    low: 6,  high: 9}
  - {id: high-street,    from: Depot,   to: Market,  low: 7,  high: 19}
  - {id: slip-road,      from: Depot,   to: Ring,    low: 5,  high: 8}
  - {id: river-road,     from: Mill,    to: Bridge,  low: 8,  high: 13}
  - {id: weir-walk,      from: Mill,    to: Market,  low: 5,  high: 8}
  - {id: old-town,       from: Market,  to: Bridge,  low: 6,  high: 14}
  - {id: station-street, from: Market,  to: Station, low: 5,  high: 12}
  - {id: ring-road,      from: Ring,    to: Tunnel,  low: 9,  high: 22}
  - {id: goods-yard,     from: Ring,    to: Station, low: 14, high: 19}
  - {id: swing-bridge,   from: Bridge,  to: Harbour, low: 7,  high: 26}
  - {id: dock-road,      from: Station, to: Harbour, low: 9,  high: 16}
  - {id: tunnel,         from: Tunnel,  to: Harbour, low: 6,  high: 15}
nodes:
  Depot:   {x: 0,   y: 2}
  Mill:    {x: 1.5, y: 3.6}
  Market:  {x: 2.6, y: 2.2}
  Ring:    {x: 1.6, y: 0.4}
  Bridge:  {x: 4.6, y: 3.7}
  Station: {x: 4.5, y: 1.7}
  Tunnel:  {x: 5,   y: 0}
  Harbour: {x: 7,   y: 2}
