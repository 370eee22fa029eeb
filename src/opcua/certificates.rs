//! The server's own certificate, and the folders of trusted and rejected clients.

use crate::access::write_private;
use crate::report::printable;
use opcua::crypto::{CertificateStore, PrivateKey, X509, X509Data};
use opcua::types::{ByteString, DateTime};
use std::fs;
use std::net::IpAddr;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use tracing::{info, warn};
use x509_cert::der::Decode;
use x509_cert::ext::pkix::{SubjectAltName, name::GeneralName};

pub struct Certificates {
    folder: PathBuf,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Trusted,
    Rejected,
}

/// A certificate as people see it. Its texts are safe to print.
pub struct Certificate {
    /// SHA-1, in hexadecimal, as OPC UA clients show it.
    pub thumbprint: String,
    pub name: String,
    pub uri: String,
    pub expires: String,
    pub path: PathBuf,
    x509: X509,
}

pub(super) struct Identity {
    pub certificate: X509,
    pub encoded: ByteString,
    pub key: PrivateKey,
    pub uri: String,
}

/// Anyone who reaches the port can add one, so the oldest make room.
const MOST_REJECTED: usize = 100;
const VALID_DAYS: u32 = 3650;

impl Certificates {
    pub fn new(state_folder: &Path) -> Self {
        Self { folder: state_folder.join("opcua") }
    }

    /// The server's, once it has started for the first time.
    pub fn own(&self) -> Option<Certificate> {
        Certificate::read(&self.store().own_certificate_path()).ok()
    }

    /// Oldest first.
    pub fn list(&self, verdict: Verdict) -> Vec<Certificate> {
        let entries = fs::read_dir(self.folder_of(verdict)).into_iter().flatten().flatten();
        let mut paths: Vec<_> =
            entries.map(|it| (it.metadata().and_then(|it| it.modified()).ok(), it.path())).collect();
        paths.sort();
        paths.iter().filter_map(|(_, path)| Certificate::read(path).ok()).collect()
    }

    /// Trusts the certificate in a file, or the rejected one whose thumbprint starts so.
    pub fn trust(&self, thumbprint_or_file: &str) -> Result<Certificate, String> {
        let certificate = match Path::new(thumbprint_or_file) {
            file if file.is_file() => Certificate::read(file)?,
            _ => self.find(Verdict::Rejected, thumbprint_or_file)?,
        };
        self.file_under(Verdict::Trusted, &certificate)?;
        self.remove(Verdict::Rejected, &certificate)?;
        Ok(certificate)
    }

    pub fn distrust(&self, thumbprint: &str) -> Result<Certificate, String> {
        let certificate = self.find(Verdict::Trusted, thumbprint)?;
        self.remove(Verdict::Trusted, &certificate)?;
        self.file_under(Verdict::Rejected, &certificate)?;
        Ok(certificate)
    }

    pub(super) fn store(&self) -> CertificateStore {
        CertificateStore::new(&self.folder)
    }

    /// Finds the file that vouches for a client. An unknown client's certificate is kept for `trust`.
    pub(super) fn admit(&self, x509: &X509, from: IpAddr) -> Option<PathBuf> {
        let certificate = Certificate::new(x509.clone(), PathBuf::new());
        let encoded = x509.as_byte_string();
        let usual = self.path_of(Verdict::Trusted, &certificate);
        let trusted = Certificate::read(&usual).map_or_else(|_| self.list(Verdict::Trusted), |found| vec![found]);
        let found = trusted.into_iter().find(|trusted| trusted.x509.as_byte_string() == encoded);
        if found.is_none() && !self.path_of(Verdict::Rejected, &certificate).exists() {
            let Certificate { name, thumbprint, .. } = &certificate;
            warn!("rejected the OPC UA client `{name}` at {from}; to let it in: gantry cert trust {thumbprint}");
            for old in self.list(Verdict::Rejected).iter().rev().skip(MOST_REJECTED - 1) {
                let _ = fs::remove_file(&old.path);
            }
            let _ = self.file_under(Verdict::Rejected, &certificate).inspect_err(|problem| warn!("{problem}"));
        }
        found.map(|trusted| trusted.path)
    }

    /// Loads the certificate and its key, and makes them if there is no certificate.
    pub(super) fn identity(&self, address: IpAddr, hostnames: &[String]) -> Result<Identity, String> {
        let (path, key_path) = (self.store().own_certificate_path(), self.store().own_private_key_path());
        if !path.exists() {
            let key = match key_path.exists() {
                true => CertificateStore::read_pkey(&key_path)?,
                false => new_key(&key_path)?,
            };
            let certificate = X509::from_pkey(&key, &particulars(address, hostnames))?;
            write_private(&path, certificate.as_byte_string().as_ref())?;
            info!("made the OPC UA certificate {}", path.display());
        }
        let Certificate { x509: certificate, uri, expires, .. } = Certificate::read(&path)?;
        let unusable = |problem| format!("cannot use the key {}: {problem}", key_path.display());
        let key = PrivateKey::read_pem_file(&key_path).map_err(|_| unusable("it is missing, or no RSA key in PEM"))?;
        if key_path.metadata().is_ok_and(|file| file.permissions().mode() & 0o077 != 0) {
            return Err(unusable("others can read it; `chmod 600` it"));
        }
        let parsed = x509_cert::Certificate::from_der(certificate.as_byte_string().as_ref()).ok();
        let certified = parsed.map(|it| it.tbs_certificate.subject_public_key_info.subject_public_key);
        if certified != key.public_key_to_info().ok().map(|it| it.subject_public_key) {
            return Err(unusable("it is not the key of the certificate"));
        }
        if uri.is_empty() {
            return Err(format!("{} has no application URI among its subject's alternative names", path.display()));
        }
        if certificate.is_time_valid(&DateTime::now().as_chrono()).is_err() {
            warn!("{} is not valid today (it ends on {expires}); delete it to get a new one", path.display());
        }
        Ok(Identity { encoded: certificate.as_byte_string(), certificate, key, uri })
    }

    fn find(&self, verdict: Verdict, thumbprint: &str) -> Result<Certificate, String> {
        let start = thumbprint.replace([':', ' '], "").to_ascii_lowercase();
        if start.len() < 8 {
            return Err(format!("`{thumbprint}` is neither a file nor eight or more digits of a thumbprint"));
        }
        let mut found = self.list(verdict);
        found.retain(|certificate| certificate.thumbprint.starts_with(&start));
        if found.iter().any(|certificate| certificate.thumbprint != found[0].thumbprint) {
            return Err(format!("several thumbprints start with `{thumbprint}`; give more of it"));
        }
        found.pop().ok_or_else(|| format!("no {verdict} certificate has the thumbprint `{thumbprint}`"))
    }

    fn file_under(&self, verdict: Verdict, certificate: &Certificate) -> Result<(), String> {
        write_private(&self.path_of(verdict, certificate), certificate.x509.as_byte_string().as_ref())
    }

    fn remove(&self, verdict: Verdict, certificate: &Certificate) -> Result<(), String> {
        self.list(verdict).iter().filter(|copy| copy.thumbprint == certificate.thumbprint).try_for_each(|copy| {
            fs::remove_file(&copy.path).map_err(|error| format!("cannot remove {}: {error}", copy.path.display()))
        })
    }

    fn path_of(&self, verdict: Verdict, certificate: &Certificate) -> PathBuf {
        self.folder_of(verdict).join(format!("{}.der", certificate.thumbprint))
    }

    fn folder_of(&self, verdict: Verdict) -> PathBuf {
        self.folder.join(verdict.to_string())
    }
}

impl Certificate {
    fn read(path: &Path) -> Result<Self, String> {
        let bytes = fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        let x509 = X509::from_der(&bytes).or_else(|_| X509::from_pem(bytes.trim_ascii()));
        x509.map(|x509| Self::new(x509, path.into()))
            .map_err(|_| format!("{} is not a certificate in DER or PEM", path.display()))
    }

    fn new(x509: X509, path: PathBuf) -> Self {
        let parsed = x509_cert::Certificate::from_der(x509.as_byte_string().as_ref()).ok();
        let names = parsed.and_then(|parsed| parsed.tbs_certificate.get::<SubjectAltName>().ok()?);
        let uri = names.into_iter().flat_map(|(_, names)| names.0).find_map(|name| match name {
            GeneralName::UniformResourceIdentifier(uri) => Some(uri.to_string()),
            _ => None,
        });
        let shown = |text: String| printable(&text.replace(['\n', '\t'], " ")).to_string();
        Self {
            thumbprint: x509.thumbprint().as_hex_string(),
            name: shown(x509.common_name().unwrap_or_else(|_| x509.subject_name())),
            uri: shown(uri.unwrap_or_default()),
            expires: x509.not_after().map(|end| end.date_naive().to_string()).unwrap_or_default(),
            path,
            x509,
        }
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(["trusted", "rejected"][*self as usize])
    }
}

fn new_key(path: &Path) -> Result<PrivateKey, String> {
    let failed = |error: &dyn std::fmt::Display| format!("cannot make a key: {error}");
    let key = PrivateKey::new(2048).map_err(|error| failed(&error))?;
    let encoded = key.to_der().map_err(|error| failed(&error))?;
    write_private(path, encoded.to_pem("PRIVATE KEY", Default::default()).map_err(|it| failed(&it))?.as_bytes())?;
    Ok(key)
}

/// Clients compare the host that they dialled with these names.
fn particulars(address: IpAddr, hostnames: &[String]) -> X509Data {
    let host = X509Data::computer_hostnames().into_iter().next().unwrap_or_else(|| "localhost".into());
    let host = host.replace(|character: char| !character.is_ascii_alphanumeric() && character != '.', "-");
    let mut hosts = [hostnames, &[host.clone(), "localhost".into(), "127.0.0.1".into(), "::1".into()]].concat();
    if address.is_unspecified() {
        // The kernel lists each of the machine's IPv4 addresses on the line before such a mark.
        let routes = fs::read_to_string("/proc/net/fib_trie").unwrap_or_default();
        let own = routes.lines().zip(routes.lines().skip(1)).filter(|(_, mark)| mark.trim() == "/32 host LOCAL");
        hosts.extend(own.filter_map(|(line, _)| line.split_whitespace().last().map(String::from)));
    } else {
        hosts.push(address.to_string());
    }
    hosts.sort();
    hosts.dedup();
    let alt_host_names = X509Data::alt_host_names(&format!("urn:{host}:gantry"), Some(hosts), false, false, false);
    X509Data {
        key_size: 2048,
        common_name: format!("Gantry@{}", &host[..host.len().min(56)]),
        organization: "Gantry".into(),
        organizational_unit: String::new(),
        country: String::new(),
        state: String::new(),
        alt_host_names,
        certificate_duration_days: VALID_DAYS,
    }
}
