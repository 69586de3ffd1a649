"""Starts the installed review on a folder, and asks it for its page's files and its queue."""

import json
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

command = [sys.executable, "-m", "digitrec", "review", sys.argv[1], "--no-browser", "--port=0"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    try:
        address, opener = server.stdout.readline().strip(), build_opener(ProxyHandler({}))
        for name in "", "app.js", "common.js", "common.css":
            opener.open(address + name).close()
        (first,) = json.load(opener.open(f"{address}api/state?view=queue"))["queue"]
        assert first["shown"] == "28.1", first
    finally:
        server.kill()
