//! Who gets in: other sites, other machines, and users by their roles.

use super::{LINE, Site};
use crate::support::Bench;
use serde_json::{Value, json};
use std::io::Write;
use std::process::{Command, Stdio};

const PASSWORD: &str = "correct horse";
const TRUST: [&str; 2] = ["--cacert", ".gantry/web/certificate.pem"];

/// A user whose name is that of the role.
fn add_user(bench: &Bench, role: &str) {
    let mut command = bench.command(&format!("user add {role} --role {role}"));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    writeln!(child.stdin.take().unwrap(), "{PASSWORD}").unwrap();
    assert!(child.wait().unwrap().success());
}

fn add_certificate(bench: &Bench) {
    std::fs::create_dir_all(bench.path(".gantry/web")).unwrap();
    let arguments = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=plc \
                     -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem";
    let mut openssl = Command::new("openssl");
    let output = openssl.args(arguments.split_whitespace()).current_dir(bench.path(".gantry/web")).output().unwrap();
    assert!(output.status.success(), "{output:?}");
}

/// What a shell script prints in a network namespace of its own, where `$0` is the binary.
fn in_private_network(bench: &Bench, script: &str) -> Option<String> {
    let unshare = || {
        let mut unshare = Command::new("unshare");
        unshare.args(["--map-root-user", "--net", "sh", "-c"]).current_dir(bench.path(""));
        unshare.env_remove("GANTRY_STATE_DIR");
        unshare
    };
    if !unshare().arg("ip link set lo up").status().is_ok_and(|status| status.success()) {
        eprintln!("skipped: this user cannot make a network namespace");
        return None;
    }
    let script = format!("exec 2>&1; ip link set lo up; mkfifo ready; {script}");
    let output = unshare().args([&script, env!("CARGO_BIN_EXE_gantry")]).output().unwrap();
    Some(String::from_utf8_lossy(&output.stdout).into_owned())
}

#[test]
fn a_foreign_host_or_origin_is_refused() {
    let bench = Bench::new(LINE);
    bench.write("gantry.toml", "web.hostnames = ['plc.test']");
    let site = Site::start(bench);
    let set = |header: &str| site.post("set", json!({ "name": "go", "value": "TRUE" }), &["--header", header]).0;
    let hosts =
        ["Host: other.test", "Host: localhost.other.test", "Host: other.test@localhost", "Host: 192.0.2.1", "Host:"];
    let origins =
        ["Origin: http://other.test", "Origin: null", "Origin: http://127.0.0.1:1", "Sec-Fetch-Site: same-site"];
    for header in hosts.into_iter().chain(origins) {
        assert_eq!((set(header), site.curl("/metrics", &["--header", header]).0), (403, 403), "{header}");
    }
    assert_eq!(site.curl("/api/set", &["--data-raw", r#"{"name":"go","value":"TRUE"}"#]).0, 415);
    assert_eq!(site.bench.get("go"), "FALSE");
    for header in ["Host: LOCALHOST:9000", "Host: [::1]:9000", "Host: plc.test", &format!("Origin: {}", site.url)] {
        assert_eq!(set(header), 200, "{header}");
    }
    assert!(site.curl("/", &["--include"]).1.contains("content-security-policy: default-src 'none'"));
}

#[test]
fn users_do_what_their_roles_allow_and_are_audited() {
    let bench = Bench::new(LINE);
    bench.write("gantry.toml", "web.login = true");
    add_certificate(&bench);
    ["viewer", "operator", "engineer"].iter().for_each(|role| add_user(&bench, role));
    let site = Site::start(bench);
    assert!(site.url.starts_with("https://"));
    let reads = ["/metrics", "/api/status", "/api/children", "/api/source?name=Main", "/api/trend.csv?source=live"];
    reads.iter().for_each(|path| assert_eq!(site.curl(path, &TRUST).0, 401, "{path}"));
    assert_eq!(site.post("values", json!({ "names": ["go"] }), &TRUST).0, 401);
    assert_eq!(site.post("login", json!({ "name": "viewer", "password": "wrong" }), &TRUST).0, 401);
    for (password, expected) in [(PASSWORD, 200), ("wrong", 401)] {
        assert_eq!(
            site.curl("/metrics", &[&TRUST[..], &["--user", &format!("viewer:{password}")]].concat()).0,
            expected
        );
    }

    let with_cookies = |role: &'static str| [&TRUST[..], &["--cookie", role, "--cookie-jar", role]].concat();
    let assignment = json!({ "name": "go", "value": "TRUE" });
    let requests = [
        ("set", assignment.clone()),
        ("trend/watch", json!({ "names": ["go"] })),
        ("trend/trigger", json!({ "trigger": null })),
        ("force", assignment),
        ("release", json!({ "names": ["go"] })),
        ("operate", json!({ "command": "reset" })),
        ("change/plan", json!({ "rollback": false })),
        ("change/apply", json!({ "proposal": 1 })),
    ];
    for (role, allowed) in [("viewer", 0), ("operator", 3), ("engineer", requests.len())] {
        let options = with_cookies(role);
        assert_eq!(site.post("login", json!({ "name": role, "password": PASSWORD }), &options).0, 200);
        reads.iter().for_each(|path| assert_eq!(site.curl(path, &options).0, 200, "{path}"));
        for (index, (request, body)) in requests.iter().enumerate() {
            let expected = if index < allowed { 200 } else { 403 };
            assert_eq!(site.post(request, body.clone(), &options).0, expected, "{role}: {request}");
        }
    }
    site.bench.ok("user remove operator");
    assert_eq!(site.curl("/api/status", &with_cookies("operator")).0, 401);
    // Without a jar, curl keeps the cookie that the server has ended.
    site.post("logout", json!({}), &with_cookies("engineer")[..4]);
    assert_eq!(site.curl("/api/status", &with_cookies("engineer")).0, 401);

    let log = std::fs::read_to_string(site.bench.path(".gantry/audit.log")).unwrap();
    let entries: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    for (user, action, result) in [
        ("viewer", "login", "refused"),
        ("viewer", "write", "refused: that needs the role `operator`"),
        ("operator", "write", "done"),
        ("engineer", "force", "done"),
        ("engineer", "reload", "done"),
    ] {
        let fits =
            |it: &Value| it["door"] == "web" && it["user"] == user && it["action"] == action && it["result"] == result;
        assert!(entries.iter().any(fits), "{user} {action}: {log}");
    }
    site.browse("login");
}

#[test]
fn another_address_needs_tls_and_a_login() {
    let bench = Bench::new(LINE);
    let run = r#""$0" run --opcua off --web 0.0.0.0:8443"#;
    let Some(refusal) = in_private_network(&bench, &format!("{run} --for 0; echo exit $?")) else { return };
    assert!(["needs TLS", "and a login", "exit 1"].iter().all(|words| refusal.contains(words)), "{refusal}");
    add_certificate(&bench);
    let refusal = in_private_network(&bench, &format!("{run} --for 0")).unwrap();
    assert!(refusal.contains("so it needs a login"), "{refusal}");
    add_user(&bench, "viewer");
    let curl = format!("curl -s --noproxy '*' {} -o body.out -w '<%{{http_code}}>'", TRUST.join(" "));
    let script = format!(
        "{run} --for 120s >ready & read line <ready; {curl} http://127.0.0.1:8443/; {curl} https://127.0.0.1:8443/metrics; \
         {curl} -u 'viewer:{PASSWORD}' https://127.0.0.1:8443/metrics; kill $!; wait"
    );
    let output = in_private_network(&bench, &script).unwrap();
    assert!(output.contains("<000><401><200>"), "{output}");
}

#[test]
fn a_busy_default_port_gives_way_and_a_chosen_one_does_not() {
    let script = r#""$0" run --opcua off --for 120s >ready & read line <ready; echo "$line"
        "$0" run --opcua off --for 0 --state-dir .second
        "$0" run --opcua off --for 0 --state-dir .second --web 127.0.0.1:8080; echo exit $?; kill $!; wait"#;
    let Some(output) = in_private_network(&Bench::new(LINE), script) else { return };
    for words in [
        "web page on http://127.0.0.1:8080",
        "127.0.0.1:8080 is in use, so the web page is on 127.0.0.1:8081",
        "web page on http://127.0.0.1:8081",
        "cannot serve the web page on 127.0.0.1:8080",
        "exit 1",
    ] {
        assert!(output.contains(words), "{words}: {output}");
    }
}
