"""Real `rotable` processes, and a stand-in for whatever they call."""

import json
import os
import re
import socket
import subprocess
import sys
import threading
import time
from base64 import b64encode
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import psutil

PATIENCE_SECONDS = 300


def wait_for(condition, pause=0.2):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(pause)
    return result


@contextmanager
def listener(statuses=()):
    """A local web server that notes each request, and answers with these statuses and then with 200."""
    requests, answers = [], iter(statuses)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("content-length", 0)))
            requests.append((self.path, json.loads(body or "null")))
            self.send_response(next(answers, 200))
            self.end_headers()

        do_GET = do_CONNECT = do_POST

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", requests
        finally:
            server.shutdown()


@contextmanager
def closed_port():
    """A port of our own on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


class Process:
    """A Python module run as a user would, with its progress read as it comes."""

    def __init__(self, *words, environment, module="rotable", folder=None):
        self.popen = subprocess.Popen(
            [sys.executable, "-m", module, *map(str, words)],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env=environment,
            cwd=folder,
        )
        self.err = ""
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.popen.terminate()
        self.finish()

    def _read(self):
        with self.popen.stderr:
            for line in self.popen.stderr:
                self.err += line

    def says(self, pattern):
        wait_for(lambda: re.search(pattern, self.err) or not self._reader.is_alive(), pause=0.02)
        match = re.search(pattern, self.err)
        assert match, self.err
        return match

    def family(self):
        return psutil.Process(self.popen.pid).children(recursive=True)

    def finish(self):
        status = self.popen.wait(PATIENCE_SECONDS)
        if not self.popen.stdout.closed:
            with self.popen.stdout:
                self.out = self.popen.stdout.read()
        self._reader.join(PATIENCE_SECONDS)
        return status


def are_gone(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                return False
    return True


def listening_hosts(processes):
    hosts = set()
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            hosts |= {c.laddr.ip for c in process.net_connections() if c.status == psutil.CONN_LISTEN}
    return hosts


def user_environment(home, proxy):
    """A user with no Prefect settings, behind a proxy that notes whatever tries to leave the machine."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("PREFECT_", "DO_NOT_TRACK")) and not name.lower().endswith("_proxy")
    }
    proxies = {"http_proxy": proxy, "https_proxy": proxy, "ALL_PROXY": proxy.replace("http", "socks5")}
    return kept | proxies | {"PREFECT_HOME": str(home / "prefect")}


def request(method, url, **options):
    # There is no TLS here, and loading the certificates would take longer than the request.
    return httpx.request(method, url, trust_env=False, verify=False, timeout=60, **options)


class Served(Process):
    """`rotable serve`, and its API."""

    def __init__(self, workspace, environment):
        super().__init__("serve", "-w", workspace.root, "--port", 0, environment=environment)
        self.password = environment.get("UI_PASSWORD", "unasked")
        self.workspace = workspace
        self.url = self.says(r"Serving .* on (\S+)")[1]

    def request(self, method, path, headers=(), **options):
        headers = {"authorization": f"Basic {b64encode(self.password.encode()).decode()}", **dict(headers)}
        return request(method, self.url + path, headers=headers, **options)

    def post(self, path, **body):
        def attempt():
            # While SQLite is busy the server answers 503, and Prefect's own clients try again.
            answer = self.request("POST", f"/api/{path}", json=body)
            return answer.status_code != 503 and answer

        return wait_for(attempt).raise_for_status().json()

    def of_run(self, things, run_id):
        return self.post(f"{things}/filter", flow_runs={"id": {"any_": [run_id]}})

    def trigger(self, **parameters):
        [deployment] = self.post("deployments/filter", deployments={"name": {"any_": ["nightly"]}})
        return self.post(f"deployments/{deployment['id']}/create_flow_run", parameters=parameters)["id"]

    def final_state(self, run_id):
        def state():
            [run] = self.of_run("flow_runs", run_id)
            return run["state_type"] in ("COMPLETED", "FAILED", "CRASHED", "CANCELLED") and run["state"]

        return wait_for(state, pause=0.5)
