from contextlib import contextmanager

from playwright.sync_api import expect

expect.set_options(timeout=60_000)


@contextmanager
def visit(browser, url, path="/", refusals=0, **window):
    """Fails on any outside request, and on any console error but the browser's own line for an expected refusal."""
    with browser.new_context(**window) as context:
        context.set_default_timeout(60_000)
        page, errors, outside = context.new_page(), [], []
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        context.route(
            lambda address: not address.startswith(url),
            lambda route: (outside.append(route.request.url), route.abort()),
        )
        page.goto(url + path)
        yield page
    assert (len(errors), outside) == (refusals, []), errors


def drop(page, name, content):
    script = """([name, bytes]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([new Uint8Array(bytes)], name));
        return transfer;
    }"""
    page.dispatch_event("#drop", "drop", {"dataTransfer": page.evaluate_handle(script, [name, list(content)])})
