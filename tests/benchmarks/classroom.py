"""Thirty users on one server on loopback, each making a change every five seconds.

python -m tests.benchmarks.classroom [--heavy] [--seconds N]

Users speak Streamlit's own protocol, since thirty browsers would need more cores than the server.
With --heavy, one more user keeps clustering a million points. Needs the `bench` group.
"""

import argparse
import asyncio
import time

import numpy as np
import psutil
import websockets
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from tests.browser.driver import serving

USERS, PAUSE = 30, 5
PAGES = ("", "rings", "enumeration", "compare", "check")


class User:
    def __init__(self, socket, page, link):
        self.socket, self.page, self.link = socket, page, link
        self.widgets, self.errors = {}, 0

    async def change(self, **values):
        """Seconds until the new picture arrives. Returns once the script has ended."""
        request = BackMsg()
        request.rerun_script.query_string = self.link
        request.rerun_script.page_name = self.page
        for name, value in values.items():
            request.rerun_script.widget_states.widgets.add(
                id=self.widgets[name], double_value=value
            )
        began, waited = time.perf_counter(), None
        await self.socket.send(request.SerializeToString())
        async for raw in self.socket:
            message = ForwardMsg.FromString(raw)
            element = message.delta.new_element
            kind = element.WhichOneof("type")
            if kind == "number_input":
                name = element.number_input.id.rpartition("_")[2].partition("-")[0]
                self.widgets[name] = element.number_input.id
            self.errors += kind == "exception" or "kmo-say kmo-error" in element.html.body
            if element.bidi_component.id.endswith("-chart"):
                waited = waited or time.perf_counter() - began
            ended = message.WhichOneof("type") == "script_finished"
            if ended and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                break
        self.errors += waited is None
        return waited or np.inf


async def attend(url, index, seconds, page, link=""):
    """Every change is to a seed or a k that nobody has asked for, so no answer is in the cache."""
    await asyncio.sleep(PAUSE * (index % USERS) / USERS)
    address = url.replace("http", "ws") + "_stcore/stream"
    async with websockets.connect(address, max_size=None, proxy=None) as socket:
        user, waits = User(socket, page, f"seed={1000 * index}&{link}"), []
        began = time.perf_counter()
        await user.change()
        for step in range(1, seconds // PAUSE + 1):
            if time.perf_counter() - began > seconds + PAUSE:
                break
            await asyncio.sleep(began + step * PAUSE - time.perf_counter())
            change = {"seed": 1000 * index + step} if step % 2 else {"k": 3 + step // 2 % 2}
            waits.append(await user.change(**change))
        return waits, user.errors


async def lesson(server, seconds, is_heavy):
    await asyncio.gather(*(attend(server.url, 90, 0, page) for page in PAGES))  # loads the kernels
    users = [attend(server.url, at, seconds, PAGES[at % len(PAGES)]) for at in range(USERS)]
    if is_heavy:
        users.append(attend(server.url, USERS, seconds, "", "n=1000000"))
    running, peak = asyncio.gather(*users), 0
    while not running.done():
        peak = max(
            peak, sum(p.memory_info().rss for p in psutil.Process(server.pid).children(True))
        )
        await asyncio.sleep(0.25)
    results = running.result()
    waits = np.concatenate([own for own, _ in results[:USERS]])
    print(
        f"{len(waits)} answers, {sum(errors for _, errors in results)} errors; median "
        f"{np.median(waits):.2f} s, 95% within {np.quantile(waits, 0.95):.2f} s (target 2 s); "
        f"peak memory {peak / 1e6:.0f} MB (target 2,000)"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--heavy", action="store_true")
    parser.add_argument("--seconds", type=int, default=120)
    arguments = parser.parse_args()
    with serving() as server:
        asyncio.run(asyncio.wait_for(lesson(server, arguments.seconds, arguments.heavy), 900))
