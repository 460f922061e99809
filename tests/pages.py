"""Uses the app's pages as a browser would."""

import json
from urllib.parse import urlencode

from lxml import html as dom
from starlette.testclient import TestClient

from pilotlab.web.server import application

ORIGIN = "http://127.0.0.1:8123"


def opened(root):
    client = TestClient(application(root, "secret", 8123), ORIGIN, headers={"Origin": ORIGIN})
    assert client.get("/?token=secret").status_code == 200
    return client


def fields(page, action):
    """What a browser would send of the first form that posts to `action`."""
    forms = dom.fromstring(page.text).xpath(f"//form[@action='{action}'][@method='post']")
    for template in forms[0].xpath(".//template"):
        template.drop_tree()
    return {own.name: (own.value or "").removeprefix("\n") for own in forms[0].inputs if own.name}


def press(client, page, label, **typed):
    (form,) = dom.fromstring(page.text).xpath("//form[.//*[normalize-space()=$t]]", t=label)[:1]
    return client.post(form.action, data=dict(form.form_values()) | typed)


def describe(*path):
    return "/describe?" + urlencode({"at": json.dumps(path)})


def words(page):
    return " ".join(dom.fromstring(page.text).text_content().replace("\u00a0", " ").split())
