"""`python -m rig_api`"""

import asyncio
import sys
from typing import Any

import uvicorn

from rig_api.app import create_app
from rig_bus.process import configure_logging, ease_garbage_collection
from rig_store.settings import Settings

# No access log: it would hold sign-in links.
_OPTIONS: dict[str, Any] = {"access_log": False, "log_config": None, "timeout_graceful_shutdown": 3}
_EVERY_ADDRESS = "0.0.0.0"


async def _serve(settings: Settings) -> None:
    app = create_app(settings)
    ease_garbage_collection()
    configs = [uvicorn.Config(app, settings.api_host, settings.api_port, **_OPTIONS)]
    if settings.tls_port:
        files = {
            "ssl_certfile": settings.tls_certificate_file,
            "ssl_keyfile": settings.tls_key_file,
        }
        options: dict[str, Any] = _OPTIONS | files | {"lifespan": "off"}
        configs.append(uvicorn.Config(app, _EVERY_ADDRESS, settings.tls_port, **options))
    await asyncio.gather(*(uvicorn.Server(config).serve() for config in configs))


if __name__ == "__main__":
    configure_logging()
    sys.setswitchinterval(0.001)  # so that a short request gets its turn beside a busy one
    asyncio.run(_serve(Settings()))
