"""A reverse proxy on loopback that presents the app as a hosting service does.

The app gets another host name and another path prefix. A third name serves a course page, whose
iframe shows the address in its query. Chromium itself resolves all names under .localhost.
"""

import re
import socket
from contextlib import contextmanager, suppress
from html import escape
from socketserver import StreamRequestHandler, ThreadingTCPServer
from threading import Thread
from urllib.parse import urlsplit

APP_HOST, COURSE_HOST, PREFIX = "kmo.localhost", "course.localhost", "/hosted/~/"
_COURSE_PAGE = '<body style="margin: 0"><iframe src="{}" width="{}" height="{}" style="border: 0">'


class _Handler(StreamRequestHandler):
    def handle(self):
        with suppress(OSError):  # a browser drops connections as it likes
            if head := b"".join(iter(self.read_header, b"")).decode():
                self.answer(head)

    def read_header(self):
        line = self.rfile.readline()
        return line if line.strip() else b""

    def answer(self, head):
        path = head.split()[1]
        if re.search(rf"(?im)^host: {COURSE_HOST}", head):
            width, height, address = [*path.partition("?")[2].split(",", 2), "", ""][:3]
            self.send("200 OK", _COURSE_PAGE.format(*map(escape, (address, width, height))))
        elif path.startswith(PREFIX):
            self.forward(head, self.server.upstream)
        else:
            self.send("404 Not Found", "")

    def forward(self, head, upstream):
        head = head.replace(PREFIX, upstream.path, 1)
        head = re.sub(r"(?im)^host: [^\r]*", f"Host: {upstream.netloc}", head)
        # One request per connection, so that each passes through the lines above.
        head = re.sub(r"(?im)^connection: keep-alive", "Connection: close", head)
        with socket.create_connection((upstream.hostname, upstream.port)) as app:
            app.sendall(f"{head}\r\n".encode())
            Thread(target=self.forward_rest, args=[app], daemon=True).start()
            while data := app.recv(1 << 16):
                self.wfile.write(data)
        with suppress(OSError):
            self.connection.shutdown(socket.SHUT_RDWR)  # ends `forward_rest`

    def forward_rest(self, app):
        with suppress(OSError, ValueError):
            while data := self.rfile.read1():
                app.sendall(data)
            app.shutdown(socket.SHUT_RDWR)

    def send(self, status, body):
        head = f"HTTP/1.1 {status}\r\nContent-Type: text/html\r\nConnection: close\r\n\r\n"
        self.wfile.write((head + body).encode())


class _Proxy(ThreadingTCPServer):
    daemon_threads, request_queue_size = True, 64

    @property
    def app_url(self):
        return f"http://{APP_HOST}:{self.server_address[1]}{PREFIX}"

    @property
    def course_url(self):
        return f"http://{COURSE_HOST}:{self.server_address[1]}/"

    def framing(self, link, width, height):
        """The address of a course page that shows `link` in an iframe of this size."""
        return f"{self.course_url}?{width},{height},{self.app_url}{link}"


@contextmanager
def proxying(url):
    with _Proxy(("127.0.0.1", 0), _Handler) as proxy:
        proxy.upstream = urlsplit(url)
        Thread(target=proxy.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()
