"""`send-test`: send a test message to each of a fleet's addresses. It does not go through the outbox."""

from collections.abc import Iterator

from rmareport.config import Config
from rmareport.results.findings import finding
from rmareport.service.delivery import is_wanted
from rmareport.service.messages import Severity, compose
from rmareport.service.sending import addresses_in, send
from rmareport.wording.sentences import worded


def send_tests(config: Config) -> Iterator[tuple[bool, str]]:
    """Yield, for each address, whether all is well with it, and a line that says what became of its message.

    The test of an alert has a real alert's type, since another type might be ignored where a real one would page.
    """
    delivery = config.delivery
    variables: list[tuple[str, Severity]] = [(delivery.summary_env, "info"), (delivery.alerts_env, "failure")]
    has_any_address = any(addresses_in(variable) for variable, _ in variables)
    for variable, severity in variables:
        if not addresses_in(variable):
            is_fine = has_any_address and not is_wanted(variable)
            yield is_fine, worded(finding("delivery_variable_unset", variable=variable))
        body = worded(finding("mail_test_body", is_alert=severity != "info"))
        message = compose(variable, severity, finding("mail_test_title", fleet=config.name), [body])
        for number, address in enumerate(addresses_in(variable), 1):
            if fault := send(message, address):
                yield False, worded(finding("delivery_failed", number=number, variable=variable, reason=fault.reason))
            else:
                yield True, worded(finding("delivery_succeeded", number=number, variable=variable))
