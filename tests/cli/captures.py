#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Writes the captures that the tests read into the current folder, and fuzzers start from.

links/NAME.pcap holds PACKETS in one kind of wrapping, and all-links.pcapng all of those in turn.
The other files are described where they are made.
"""

import os
import zlib
from ipaddress import ip_address
from struct import pack

START = 1700000000
MACS = bytes.fromhex("00005e005302 00005e005301")
ETHERNET, PPP, RAW, WIFI, COOKED, RADIOTAP, USB, NFLOG, COOKED2 = 1, 9, 101, 105, 113, 127, 189, 239, 276
INCOMING, FOR_ANOTHER, OUTGOING = 0, 3, 4


def ip(size, dscp=0, source="192.0.2.1", to="198.51.100.1", number=0, hops=64, port=5000):
    """A UDP packet of that size, in the IP version of its addresses."""
    source, to = ip_address(source), ip_address(to)
    if source.version == 4:
        head = pack(">BBHHHBBH", 0x45, dscp << 2, size, number, 0, hops, 17, 0)
    else:
        head = pack(">IHBB", 6 << 28 | dscp << 22, size - 40, 17, hops)
    head += source.packed + to.packed
    return (head + pack(">HHHH", port, 5001, size - len(head), 0)).ljust(size, b"\0")


def ip6(size, dscp=0, source="2001:db8::1", to="2001:db8:1::1", **rest):
    return ip(size, dscp, source, to, **rest)


def by_version(packet, four, six):
    return four if packet[0] >> 4 == 4 else six


def typed(packet):
    return by_version(packet, b"\x08\x00", b"\x86\xdd") + packet


def ethernet(packet, tags=""):
    return MACS + bytes.fromhex(tags) + typed(packet)


def snap(packet):
    return bytes.fromhex("aaaa03 000000") + typed(packet)


def ppp(packet):
    return by_version(packet, b"\x00\x21", b"\x00\x57") + packet


def pppoe(packet):
    return pack(">HHH", 0x1100, 7, len(packet) + 2) + ppp(packet)


def with_fcs(frame):
    return frame + pack("<I", zlib.crc32(frame))


def cooked(packet, way=INCOMING):
    return pack(">HHH8s", way, 1, 6, MACS[:6]) + typed(packet)


def cooked2(packet, way=INCOMING, device=2):
    return typed(packet)[:2] + pack(">HIHBB8s", 0, device, 1, way, 6, MACS[:6]) + packet


def wifi(body, control=0x0108, more="", sender=1, fragment=0):
    return (pack("<HH", control, 0) + MACS[:11] + bytes([sender]) + MACS[:6] +
            pack("<H", fragment) + bytes.fromhex(more) + body)


def aggregate(*packets):
    body = b""
    for packet in packets:
        body += bytes(-len(body) % 4) + MACS + pack(">H", len(packet) + 8) + snap(packet)
    return wifi(body, 0x0188, "8000")


def radiotap(frame, flags):
    """Two bitmaps, so that the timer needs padding before it."""
    return pack("<HHII4xQB", 0, 25, 0xa0000003, 0, 1, flags) + frame


def nflog(packet, order="<"):
    return (bytes([by_version(packet, 2, 10), 0, 0, 1]) + pack(order + "HH4s", 7, 10, b"in") +
            pack(order + "HH", len(packet) + 4, 9) + packet + bytes(-len(packet) % 4))


def ax25(packet):
    calls = (b"NEAR  0", b"FAR   0", b"RELAY 0")
    addresses = bytes(letter << 1 for call in calls for letter in call)
    return addresses[:-1] + b"\x61\x03\xcc" + packet


def after(start, wrap=bytes):
    return lambda packet: bytes.fromhex(start) + wrap(packet)


def in_ethernet(start, wrap=bytes):
    return after(MACS.hex() + start, wrap)


def family(order):
    return lambda packet: pack(order + "I", by_version(packet, 2, 24)) + packet


def sized_llc(packet):
    return MACS + pack(">H", len(packet) + 8) + snap(packet)


def isl(packet):
    inner = with_fcs(ethernet(packet).ljust(60, b"\0"))
    return with_fcs(bytes.fromhex("01000c0000 00") + MACS[:6] + pack(">H", len(inner) + 12) +
                    bytes.fromhex("aaaa03 00000c 000e 0000 0000") + inner)


LINKS = {
    "ethernet": (ETHERNET, ethernet),
    "padded-fcs": (ETHERNET, lambda p: with_fcs(ethernet(p).ljust(60, b"\0"))),
    "tap-trailer": (ETHERNET, lambda p: ethernet(p) + b"\x5a" * 21),
    "vlans": (ETHERNET, lambda p: ethernet(p, "88a80005 81000007").ljust(68, b"\0")),
    "old-qinq": (ETHERNET, lambda p: ethernet(p, "91000005 81000007")),
    "vn-tag": (ETHERNET, lambda p: ethernet(p, "8926 00000001")),
    "e-tag": (ETHERNET, lambda p: ethernet(p, "893f 000000010000")),
    "cisco-metadata": (ETHERNET, lambda p: ethernet(p, "8909 010100010005")),
    "hsr": (ETHERNET, lambda p: ethernet(p, "892f 00340001")),
    "redundancy-tag": (ETHERNET, lambda p: ethernet(p, "f1c1 00000001")),
    "arista-64": (ETHERNET, lambda p: ethernet(p, "d28b 0001 0010 0000000100000002")),
    "arista-48": (ETHERNET, lambda p: ethernet(p, "d28b 0001 0020 000100000002")),
    "macsec": (ETHERNET, lambda p: ethernet(p, "88e5 2000 00000001 0200000000010001") + bytes(16)),
    "backbone": (ETHERNET, in_ethernet("88e7 00000001", ethernet)),
    "trill": (ETHERNET, in_ethernet("22f3 0045 00010002 00000000", ethernet)),
    "nsh": (ETHERNET, in_ethernet("894f 0fc2 0203 00000101", ethernet)),
    "isl": (ETHERNET, isl),
    "snap": (ETHERNET, sized_llc),
    "pppoe": (ETHERNET, in_ethernet("81000007 8864", pppoe)),
    "mpls": (ETHERNET, in_ethernet("8847 00010040 00011140")),
    "pseudowire": (ETHERNET, in_ethernet("8847 00011140 00000000", ethernet)),
    "netanalyzer": (240, after("00040000", lambda p: with_fcs(ethernet(p)))),
    "cooked": (COOKED, cooked),
    "cooked2": (COOKED2, cooked2),
    "raw": (RAW, bytes),
    "openbsd-raw": (14, bytes),
    "ipv4": (228, bytes),
    "null": (0, family("<")),
    "loop": (108, family(">")),
    "ppp": (PPP, after("ff03", ppp)),
    "ppp-short": (PPP, lambda p: ppp(p)[1:]),
    "ppp-multilink": (PPP, after("ff03 003d c0000001", ppp)),
    "ppp-bridged": (PPP, after("ff03 0031 0001", ethernet)),
    "ppp-mpls": (PPP, after("ff03 0281 00011140")),
    "ppp-serial": (50, lambda p: b"\xff\x03" + ppp(p) + b"\x12\x34"),
    "ppp-serial-cisco": (50, after("0f00", typed)),
    "ppp-direction": (204, after("01 ff03", ppp)),
    "pppoe-bare": (51, pppoe),
    "cisco-hdlc": (104, after("0f00", typed)),
    "netbsd-hdlc": (112, after("8f00", typed)),
    "frame-relay": (107, lambda p: b"\x18\x41\x03" + by_version(p, b"\xcc", b"\x8e") + p),
    "frame-relay-snap": (107, after("1841 03 00 80 000000", typed)),
    "frame-relay-cisco": (107, after("1841", typed)),
    "atm": (100, snap),
    "atm-bridged": (100, after("aaaa03 0080c2 0007 0000", ethernet)),
    "sun-atm": (123, after("02 00 0020", snap)),
    "fddi": (10, after("50" + MACS.hex(), snap)),
    "wifi": (WIFI, lambda p: wifi(snap(p))),
    "wifi-four-addresses": (WIFI, lambda p: wifi(snap(p), 0x0388, "020000000003 0000")),
    "wifi-ht": (WIFI, lambda p: wifi(snap(p), 0x8188, "0000 00000000")),
    "wifi-mesh": (WIFI, lambda p: wifi(snap(p), 0x0388, "020000000003 0001 001f01000000")),
    "wifi-aggregate": (WIFI, aggregate),
    "radiotap": (RADIOTAP, lambda p: radiotap(with_fcs(wifi(snap(p))), 0x10)),
    "radiotap-padded": (RADIOTAP, lambda p: radiotap(wifi(snap(p), 0x0188, "0000 0000"), 0x20)),
    "prism": (119, lambda p: pack("<II136x", 0x44, 144) + wifi(snap(p))),
    "avs": (163, lambda p: pack(">II56x", 0x80211001, 64) + wifi(snap(p))),
    "ppi": (192, lambda p: pack("<HHI", 0, 8, WIFI) + wifi(snap(p))),
    "ax25": (3, ax25),
    "kiss": (202, after("00", ax25)),
    "nflog": (NFLOG, nflog),
    "pflog": (117, lambda p: bytes([61, by_version(p, 2, 24)]).ljust(64, b"\0") + p),
    "enc": (109, lambda p: pack("<III", by_version(p, 2, 24), 1, 0) + p),
    "ipnet": (226, lambda p: pack(">BBHI16x", 2, by_version(p, 2, 26), 0, len(p)) + p),
    "juniper": (178, after("4d4743 80 0003 030101", ethernet)),
    "pktap": (258, lambda p: pack("<III", 108, 1, ETHERNET).ljust(108, b"\0") + ethernet(p)),
}

# One a second. The first is short enough to be padded, and the last leaves NFLOG unaligned.
PACKETS = [ip(28, 46), ip6(128, 34), ip(77, 10)]


def pcap(link, frames, order="<", start=START, snap_length=65535):
    """Each frame is (seconds, bytes)."""
    out = pack(order + "IHHQII", 0xa1b2c3d4, 2, 4, 0, snap_length, link)
    for time, data in frames:
        kept = data[:snap_length]
        out += pack(order + "IIII", *divmod(start * 10**6 + round(time * 10**6), 10**6),
                    len(kept), len(data)) + kept
    return out


def block(order, kind, body):
    body += bytes(-len(body) % 4)
    return pack(order + "II", kind, len(body) + 12) + body + pack(order + "I", len(body) + 12)


def pcapng(interfaces, frames, order="<", start=START):
    """An interface is a link type, or that with a resolution and an offset in seconds.

    Each frame is (seconds, interface, bytes).
    """
    interfaces = [one if isinstance(one, tuple) else (one, 6, 0) for one in interfaces]
    out = block(order, 0x0a0d0d0a, pack(order + "IHHq", 0x1a2b3c4d, 1, 0, -1))
    for number, (link, resolution, offset) in enumerate(interfaces):
        out += block(order, 1, pack(order + "HHI HHB3x HHq I", link, 0, 65535 + number,
                                    9, 1, resolution, 14, 8, offset, 0))
    out += block(order, 4, bytes(4))
    for time, number, data in frames:
        _, resolution, offset = interfaces[number]
        rate = 2**(resolution - 128) if resolution > 127 else 10**resolution
        ticks = (start - offset) * rate + round(time * rate)
        out += block(order, 6, pack(order + "5I", number, *divmod(ticks, 2**32),
                                    len(data), len(data)) + data)
    return out


def save(name, data):
    with open(name, "wb") as file:
        file.write(data)


def write_links():
    os.makedirs("links", exist_ok=True)
    frames = []
    for number, (name, (link, wrap)) in enumerate(LINKS.items()):
        save(f"links/{name}.pcap", pcap(link, enumerate(map(wrap, PACKETS))))
        # Each wrapping has its own port, so that its packets are no copies of another's.
        own = [ip(28, 46, port=number), ip6(128, 34, port=number), ip(77, 10, port=number)]
        frames += [(len(frames) + i, number, wrap(packet)) for i, packet in enumerate(own)]
    save("all-links.pcapng", pcapng([link for link, _ in LINKS.values()], frames))


def write_forms():
    """Each of these holds PACKETS, one a second."""
    first, second, third = PACKETS
    plain = list(enumerate(PACKETS))
    framed = [(time, ethernet(packet)) for time, packet in plain]
    raw = [(time, 0, packet) for time, packet in plain]
    forms = {
        "1970.pcap": pcap(RAW, plain, start=0),
        "2038.pcap": pcap(RAW, plain, start=2**31 - 1),
        "2500.pcapng": pcapng([RAW], raw, start=16725225600),
        "1960.pcapng": pcapng([(RAW, 6, -400000000)], raw, start=-315619200),
        "big-endian.pcap": pcap(NFLOG, [(t, nflog(p, ">")) for t, p in plain], ">"),
        "clocks.pcapng": pcapng([(RAW, 9, 0), (ETHERNET, 128 + 40, START), (PPP, 3, 5)],
                                [(0, 0, first), (1, 1, ethernet(second)), (2, 2, ppp(third))]),
        "sections.pcapng": pcapng([RAW], raw[:1]) +
        pcapng([NFLOG, ETHERNET], [(1, 0, nflog(second, ">")), (2, 1, ethernet(third))], ">"),
        "snapped.pcap": pcap(ETHERNET, framed, snap_length=20),
        "sliced.pcap": pcap(ETHERNET, [(time, frame[:60]) for time, frame in framed]),
        "unsorted.pcap": pcap(RAW, [plain[1], plain[2], plain[0]]),
        "cut.pcap": pcap(RAW, plain + [(3, first)])[:-5],
        "cut-header.pcap": pcap(RAW, plain + [(3, first)])[:-40],
        "cut.pcapng": pcapng([RAW], raw + [(3, 0, first)])[:-5],
        "usb.pcapng": pcapng([RAW, USB], [(-9, 1, bytes(48))] + raw),
        "ppp-echo.pcap": pcap(PPP, [(-9, bytes.fromhex("ff03 c021 09010008 00000000"))] +
                              [(time, ppp(packet)) for time, packet in plain]),
        "monitor.pcap": pcap(RADIOTAP, [(time, radiotap(frame, flags)) for time, frame, flags in [
            (-9, wifi(bytes(12), 0x0080), 0),  # a beacon
            (-8, wifi(bytes(90), 0x4108), 0),  # encrypted
            (-7, wifi(snap(ip(99))), 0x40),  # a bad checksum
            (0, wifi(snap(first), 0x0908), 0),  # a retry, whose first try was missed
            (0.1, wifi(snap(first), 0x0908), 0),
            (0.2, wifi(snap(first), 0x0208, sender=9), 0),  # the access point relays it
            (1, wifi(snap(second)[:70], 0x0508), 0),  # two fragments
            (1.1, wifi(snap(second)[70:], fragment=1), 0),
            (2, wifi(snap(third)), 0)]]),
    }
    os.makedirs("forms", exist_ok=True)
    for name, data in forms.items():
        save("forms/" + name, data)


def write_routers():
    """A router forwards 100 bytes, 200 through NAT, and 70 packets of 50 that are all alike.

    It also echoes 300 bytes of its own, which is a new packet.
    """
    seen = [
        (0, INCOMING, 2, ip(100, number=1)),
        (0.00001, OUTGOING, 3, ip(100, 46, number=1, hops=63)),
        (0.00002, OUTGOING, 4 << 16, ip(100, 46, number=1, hops=63)),
        (1, FOR_ANOTHER, 2, ip(200, number=2)),
        (1, INCOMING, 4, ip(200, number=2)),
        (1.5, OUTGOING, 3, ip(200, source="203.0.113.1", number=2, hops=63, port=9)),
        *[(2, INCOMING, 2, ip6(50))] * 70,
        (3, INCOMING, 2, ip6(300)),
        (3, OUTGOING, 2, ip6(300, source="2001:db8:1::1", to="2001:db8::1")),
        *[(30.5, OUTGOING, 3, ip6(50, hops=63))] * 70,
    ]
    save("any.pcap", pcap(COOKED, [(time, cooked(p, way)) for time, way, _, p in seen]))
    save("any2.pcap", pcap(COOKED2, [(time, cooked2(p, way, at)) for time, way, at, p in seen]))
    save("ports.pcapng", pcapng([ETHERNET, RAW], [
        (0, 0, ethernet(ip(100))), (0.1, 1, ip(100, hops=63)), (1, 0, ethernet(ip(100)))]))


def write_others():
    far, far6 = "198.51.100.1", "2001:db8:1::1"
    save("two-way.pcap", pcap(ETHERNET, [(time, ethernet(packet)) for time, packet in [
        (0, ip(100, 46)),
        (1, ip(999, source="203.0.113.1")),
        (2, ip(200, source=far, to="192.0.2.1")),
        (3, ip6(300, source=far6, to="2001:db8::1")),
        (4, ip(400, source=far, to="224.0.0.9")),
        (5, ip(998, to="192.0.2.77")),
        (6, ip6(500))]]))
    save("aggregate.pcap", pcap(RADIOTAP, [(0, radiotap(with_fcs(aggregate(*PACKETS[::-1])), 0x10))]))
    save("encrypted.pcap", pcap(WIFI, [(0, wifi(bytes(90), 0x4108))]))
    save("usb.pcap", pcap(USB, [(0, bytes(48))]))
    save("timeless.pcapng", pcapng([RAW], []) + block("<", 3, pack("<I", 28) + ip(28)))
    save("no-interface.pcapng", pcapng([], []) + block("<", 6, bytes(20)))
    save("damaged.pcapng", pcapng([RAW], [(0, 0, ip(28))])[:-1] + b"\1")

    # An ICMP error and a tunnel make tshark give two values for a field.
    error = bytearray(ip(56, 46)[:20] + b"\3\3" + bytes(6) + ip(500, 10)[:28])
    tunnel = bytearray(ip(120, 10)[:20] + ip6(100, 46))
    error[9], tunnel[9] = 1, 41
    arp = MACS + bytes.fromhex("0806 0001 0800 06 04 0001") + bytes(20)
    frames = [ethernet(bytes(packet)) for packet in PACKETS + [error, tunnel]] + [arp]
    save("export.pcap", pcap(ETHERNET, enumerate(frames), start=1709337598))


write_links()
write_forms()
write_routers()
write_others()
