"""Print one line for each OSPF packet in a capture, with GOSPF's messages spelt out."""

import json
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("capture", type=Path, metavar="CAPTURE", help="a pcap or pcapng file, gzipped or not")
    parser.add_argument("--json", action="store_true", help="print each packet as a JSON object on one line")


def main(args: Namespace) -> int:
    from analysis.capture.lines import to_line
    from analysis.capture.records import read_records

    start_s = None
    for record in read_records(args.capture):
        if start_s is None:
            start_s = record["time_s"]
        print(json.dumps(record) if args.json else to_line(record, start_s))
    if start_s is None:
        print(f"{args.capture}: no OSPFv2 packets", file=sys.stderr)
    return 0
