import signal
import subprocess
import urllib.error

import pytest

from support.host import eventually
from support.tls import certify

pytestmark = pytest.mark.slow

WEB = '[web]\ncert_file = "cert.pem"\nkey_file = "key.pem"\ntoken_file = "token"'


def test_a_reload_brings_a_new_certificate_and_credential_and_none_is_logged(host, program):
    first_tls = certify(program("openssl"), host.folder)
    credential = host.write("credentials/token", "first-secret\n")
    host.write("token", "shadowed-secret")
    host.configure(WEB, interval="30m")
    daemon = host.start(CREDENTIALS_DIRECTORY=str(credential.parent), DRIVEWARD_LOG_LEVEL="debug")
    daemon.tls = first_tls

    def answer(word):
        return daemon.get("/metrics", Authorization=f"Bearer {word}-secret")[0]

    assert daemon.url.startswith("https://")
    assert (answer("first"), answer("shadowed")) == (200, 401)

    credential.write_text("")
    daemon.process.send_signal(signal.SIGHUP)
    eventually(lambda: "reload refused" in daemon.log)
    assert (answer("first"), daemon.get("/metrics")[0]) == (200, 401)

    credential.write_text("second-secret")
    second_tls = certify(program("openssl"), host.folder)
    daemon.process.send_signal(signal.SIGHUP)
    eventually(lambda: "config reloaded" in daemon.log)
    with pytest.raises(urllib.error.URLError, match="CERTIFICATE_VERIFY_FAILED"):
        answer("second")
    daemon.tls = second_tls
    assert (answer("second"), answer("first")) == (200, 401)

    assert daemon.stop() == 0
    checked = host.ask("check-config")
    assert checked.exit_code == 0
    assert "-secret" not in daemon.log + checked.output
    assert "Traceback" not in daemon.log


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ('token_file = "hunter2"', "web.token_file: cannot read the file: No such file"),
        ('token = "hunter2"', "did you mean token_file?"),
        ('token_file = "lines"', "must hold the secret alone, on one line"),
        ('password_file = "lines"', "give both username and password_file"),
        ('cert_file = "lines"', "give both cert_file and key_file"),
        ('cert_file = "lines"\nkey_file = "lines"', "not a certificate and its key"),
        ('cert_file = "lines"\nkey_file = "gone"', "web.key_file: cannot read the file"),
        ('client_timeout = "0s"', "web.client_timeout"),
    ],
)
def test_a_bad_setting_is_named_without_its_secret(host, settings, cause):
    host.write("lines", "hunter2\nhunter2\n")
    host.configure(f"[web]\n{settings}")
    refusal = host.refusal("check-config")
    assert cause in refusal
    assert "hunter2" not in refusal


def test_a_key_with_a_passphrase_is_refused_and_not_prompted_for(host, program):
    certify(program("openssl"), host.folder)
    lock = ["pkey", "-in", "key.pem", "-aes128", "-passout", "pass:word", "-out", "locked.pem"]
    subprocess.run([program("openssl"), *lock], cwd=host.folder, check=True)
    host.configure('[web]\ncert_file = "cert.pem"\nkey_file = "locked.pem"')
    assert "locked.pem is encrypted" in host.refusal("check-config")
