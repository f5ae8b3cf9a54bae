"""Schemathesis against the running API: no 5xx, and no reply outside the OpenAPI document."""

import os

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis.errors import Unsatisfiable
from jsonschema import Draft202012Validator
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.core.control import SkipTest
from schemathesis.core.failures import FailureGroup
from schemathesis.specs.openapi.checks import response_schema_conformance

from tests.support.messages import readings

EXAMPLES = int(os.environ.get("RIGWATCH_FUZZ_EXAMPLES", "2"))


@pytest.fixture(scope="module")
def document(platform):
    return platform.api.get(f"{platform.url}/openapi.json").json()


def operations(document):
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            yield method.upper(), path, operation


def test_every_route_has_a_description_and_examples_that_fit_its_schemas(document):
    checked = 0
    for method, path, operation in operations(document):
        assert operation["description"].partition("Least role")[0].strip(), (method, path)
        replies = [reply for code, reply in operation["responses"].items() if code[0] == "2"]
        for body in (operation.get("requestBody", {}), *replies):
            if contents := body.get("content"):
                assert any("example" in content for content in contents.values()), (method, path)
            if (content := (contents or {}).get("application/json")) and "schema" in content:
                schema = content["schema"] | {"components": document["components"]}
                errors = Draft202012Validator(schema).iter_errors(content["example"])
                assert [error.message for error in errors] == [], (method, path)
                checked += 1
    assert checked > 100


@pytest.mark.parametrize(
    "modes",
    [[GenerationMode.POSITIVE], pytest.param(list(GenerationMode), marks=pytest.mark.thorough)],
    ids=["valid", "valid and not"],
)
def test_generated_requests_get_no_server_error_and_no_reply_outside_the_schema(
    platform, document, modes
):
    machine = platform.add_machine(channels={"oil": {"unit": "degC", "limits": {"warning": 70}}})
    platform.send(machine, [readings([0, 1], oil=75)])
    (alert,) = platform.items("/alerts", machine=machine)
    order = platform.api.post("/work-orders", json={"alert": alert["id"]}).json()
    plan = platform.items("/plans", machine=machine)[0]
    real = {
        "machine_id": machine,
        "alert_id": alert["id"],
        "order_id": order["id"],
        "plan_id": plan["id"],
    }
    schema, failures, reached = schemathesis.openapi.from_dict(document), {}, set()
    for method, path, _ in operations(document):
        for mode in modes:
            try:
                fuzz(platform, schema[path][method], mode, real, reached)
            except (Unsatisfiable, SkipTest):
                pass  # nothing in it can be given wrongly
            except (Exception, FailureGroup) as error:
                failures[method, path] = repr(getattr(error, "exceptions", error))[:1500]
    assert failures == {}
    assert reached == {(method, path) for method, path, _ in operations(document)}


def fuzz(platform, operation, mode, real, reached):
    @settings(
        max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
    )
    @given(operation.as_strategy(generation_mode=mode))
    def run(case):
        # Only this test's own things are changed, and no route is made that could send anywhere.
        for name in case.path_parameters or {}:
            case.path_parameters[name] = real.get(name, "999999")
        if "notification-routes" in operation.path and isinstance(case.body, dict):
            case.body |= {"url": "http://127.0.0.1:0/"}
        case.headers = {"Authorization": platform.api.headers["authorization"]}
        reply = case.call(base_url=platform.url)
        reached.add((operation.method.upper(), operation.path))
        case.validate_response(reply, checks=[not_a_server_error, response_schema_conformance])

    run()
