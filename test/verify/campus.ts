/** Three switches, two caches and three users. Tests add their own rules. */
export const CAMPUS = `
switch core { dpid 1 }
switch ap1 { dpid 2 }
switch ap2 { dpid 3 }
link core:1 -- ap1:1
link core:2 -- ap2:1
gateway internet { at core:10; mac 02:00:00:00:00:01; ip 10.0.0.1 }
cache core1 { at core:20; mac 02:00:00:00:01:01; ip 10.0.1.1; port 3129 }
cache edge1 { at ap1:20; mac 02:00:00:00:01:02; ip 10.0.1.2 }
user alice { ip 10.0.25.1; demand ap1 5 }
user bob { ip 10.0.25.2 }
user guests { ip 10.9.0.0/16 }
group staff { members alice, bob }
traffic web { tcp 80 }
`.trimStart();

export const CATALOG = `content catalog {
  prefix 10.128.0.0/9
  bits cache 5, type 2, item 16
  caches edge1 = 1, core1 = 2
  types video = 0, image = 1
}
`;
