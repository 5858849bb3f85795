"""Prints as JSON what pyOCD's reader makes of an SVD file. Arguments: the reader's folder, then the file."""
import importlib
import json
import os
import sys

folder, path = sys.argv[1:]
# Imported as a package of its own, since the rest of pyOCD needs libraries that the reader does not.
sys.path.insert(0, os.path.dirname(folder))
sys.dont_write_bytecode = True
device = importlib.import_module("svd.parser").SVDParser.for_xml_file(path).get_device()


def field(f):
    values = {v.value: v.name for v in f.enumerated_values or []}
    return dict(name=f.name, lsb=f.bit_offset, width=f.bit_width, access=f.access,
                modifiedWriteValues=f.modified_write_values, values=values)


def register(r, base):
    return dict(address=base + r.address_offset, bits=r.size, access=r.access, reset=r.reset_value,
                description=r.description, readAction=r.read_action, fields=[field(f) for f in r.fields])


def peripheral(p):
    return dict(derivedFrom=p.derived_from, size=p.address_block.size,
                interrupts={i.name: i.value for i in p.interrupts or []},
                registers={r.name: register(r, p.base_address) for r in p.registers})


json.dump({p.name: peripheral(p) for p in device.peripherals}, sys.stdout)
