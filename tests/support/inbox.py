"""A webhook on loopback that keeps what it is sent."""

import json
from contextlib import contextmanager

from support.web import serving


class Inbox:
    def __init__(self):
        self.address, self.status = None, 200
        self.messages, self.headers = [], []

    def answer(self, headers, body):
        status = self.status
        self.headers.append(headers)
        if status == 200:
            self.messages.append(json.loads(body))
        return status, ""


@contextmanager
def receiving(tls=None):
    inbox = Inbox()
    with serving(inbox.answer, tls) as inbox.address:
        yield inbox
