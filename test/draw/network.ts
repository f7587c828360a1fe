export const NETWORK = `switch root { dpid 1 }; switch left { dpid 2 }; switch right { dpid 3 }
link root:1 -- left:1; link root:2 -- right:1
gateway internet { at root:10; mac 02:00:00:00:00:01; ip 10.0.0.1 }
cache c_root { at root:20; mac 02:00:00:00:01:01; ip 10.0.1.1 }
cache c_left { at left:20; mac 02:00:00:00:01:02; ip 10.0.1.2 }
cache c_right { at right:20; mac 02:00:00:00:01:03; ip 10.0.1.3 }
user ann { ip 10.1.0.1; demand left 9, right 1 }
user bob { ip 10.2.0.1; demand right 5 }
traffic web { tcp 80 }
`;
