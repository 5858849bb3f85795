# Imports two large modules and does a little work with each.
import json
import re

rows = [{"id": n, "name": "part-%d" % (n * 7919 % 1000), "tags": ["a", "b"][: n % 3]} for n in range(300)]
text = json.dumps(rows, sort_keys=True)
numbers = [int(digits) for digits in re.findall(r"part-(\d+)", text)]
print(len(json.loads(text)), sum(numbers), sorted(set(numbers))[:5])
