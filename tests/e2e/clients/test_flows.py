"""The recipes of docs/recipes.md in Node-RED and FUXA themselves. ./dev clients installs them."""

import json
import urllib.parse
import urllib.request

import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By

from harness.servers import Server
from harness.site import wait_texts
from harness.support import PATIENCE, ROOT, free_port, wait_for
from test_recipes import FLOW, FUXA, displays  # noqa: F401 (a fixture)

MODULES = ROOT / "build/clients/node_modules"


@pytest.fixture
def board(displays):  # noqa: F811
    return displays["board"]


def with_our_broker(site, recipe):
    assert recipe.count("1883") == 1
    return recipe.replace("1883", str(site.broker.port))


def ask(server, path, body=None):
    request = urllib.request.Request(f"http://127.0.0.1:{server.port}{path}",
                                     body and json.dumps(body).encode(),
                                     {"Content-Type": "application/json"})
    with urllib.request.urlopen(request, timeout=PATIENCE) as response:
        return json.loads(response.read() or "null")


def start_node_red(site):
    port, settings = free_port(), site.folder / "settings.js"
    settings.write_text("module.exports = " + json.dumps({
        "uiHost": "127.0.0.1", "uiPort": port, "flowFile": "flows.json",
        "telemetry": {"enabled": False, "updateNotification": False},
        "externalModules": {"palette": {"allowInstall": False}},
        "editorTheme": {"tours": False, "palette": {"catalogues": []}}}))
    return site.keep(Server(["node", MODULES / "node-red/red.js", "--no-telemetry", "--userDir",
                             site.folder, "--settings", settings], port, site.folder / "red.log"))


def test_node_red(site, board, browser):
    node_red, run = start_node_red(site), browser.execute_script
    browser.get(f"http://127.0.0.1:{node_red.port}/")
    wait_for(lambda: run("return window.RED?.workspaces?.active()"))
    run("RED.actions.invoke('core:show-import-dialog')")
    run("$('#red-ui-clipboard-dialog-import-text').val(arguments[0]).trigger('paste')",
        with_our_broker(site, FLOW))
    confirm = browser.find_element(By.ID, "red-ui-clipboard-dialog-ok")
    wait_for(confirm.is_enabled)
    confirm.click()
    canvas = browser.find_element(By.ID, "red-ui-workspace-chart")
    ActionChains(browser).move_to_element(canvas).click().perform()  # puts the nodes down
    ids = [node["id"] for node in json.loads(FLOW)]
    assert run("return arguments[0].filter(id => !RED.nodes.node(id).valid)", ids) == []

    browser.find_element(By.ID, "red-ui-header-button-deploy").click()
    wait_for(lambda: "Connected to broker" in node_red.log.read_text(), node_red.log.read_text)
    wait_for(lambda: not browser.find_element(By.ID, "red-ui-editor-shade").is_displayed())
    run("RED.actions.invoke('core:show-debug-tab')")
    browser.find_element(By.CSS_SELECTOR, "#say .red-ui-flow-node-button-button").click()
    wait_texts(board, ["Gate 4 open"])
    pane = browser.find_element(By.CLASS_NAME, "red-ui-debug-content-list")
    wait_for(lambda: 'id: 1, op: "text", ok: true' in pane.text, lambda: pane.text)


def start_fuxa(site):
    """It has neither telemetry nor a check for updates."""
    port, home, program = free_port(), site.folder / "fuxa", MODULES / "@frangoteam/fuxa"
    (home / "_appdata").mkdir(parents=True)
    (home / "_appdata/settings.js").write_text(
        f"module.exports = {{...require('{program}/settings.default.js'), uiHost: '127.0.0.1',"
        " apiRateLimitMax: 1e6}")
    return site.keep(Server(["node", program / "main.js", "--port", str(port), "--userDir", home],
                            port, site.folder / "fuxa.log"))


def test_fuxa(site, client, board, browser):
    fuxa, recipe = start_fuxa(site), site.folder / "connections.json"
    recipe.write_text(with_our_broker(site, FUXA))
    browser.get(f"http://127.0.0.1:{fuxa.port}/device")
    browser.find_element(By.XPATH, "//*[contains(text(), 'FUXA Server')]")  # the project is loaded
    browser.find_element(By.ID, "devicesConfigFileUpload").send_keys(str(recipe))
    wait_for(lambda: "'signbridge' connected" in fuxa.log.read_text(), fuxa.log.read_text)

    def count():
        return ask(fuxa, "/api/getTagValue?ids=" + urllib.parse.quote('["count"]'))[0]["value"]

    for written in (418, 0):
        ask(fuxa, "/api/setTagValue", {"tags": [{"id": "set_count", "value": written}]})
        wait_texts(board, [f"{written} OFF", "-- C"])
        wait_for(lambda: count() == written, count)
    client.set("board", count=7)
    wait_for(lambda: count() == 7, count)

    assert site.retained()["signbridge/board/set/count"] == "0"
    site.daemon.stop()
    site.daemon.start()
    client.wait_online("bridge/test")
    client.set("board", running=True)
    wait_texts(board, ["7 ON", "-- C"])
