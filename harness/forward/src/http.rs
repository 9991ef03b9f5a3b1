//! A receiver at an HTTP address.

use crate::Message;
use lcdrig_lots::{Error, refuse};
use lcdrig_spec::Source;
use std::{io::Read, path::Path, sync::Arc, time::Duration};
use ureq::{
    Agent, Proxy,
    http::{HeaderName, HeaderValue},
    tls::{Certificate, TlsConfig},
};
use url::{Host, Url};

/// How much of a refusal's text is quoted, in bytes.
const QUOTED: u64 = 200;

pub struct Address {
    pub url: Url,
    headers: Vec<(HeaderName, HeaderValue)>,
    patience: Duration,
    agent: Agent,
}

impl Address {
    pub fn new(text: &str, headers: Option<&Path>, patience: Duration) -> Result<Address, Error> {
        let url = match Url::parse(text) {
            Ok(url) if ["http", "https"].contains(&url.scheme()) => url,
            Ok(url) => {
                refuse!("the receiver's address starts with {}://, and not with http:// or https://", url.scheme())
            }
            Err(cause) => refuse!("the receiver's address is malformed: {cause}"),
        };
        if !url.username().is_empty() || url.password().is_some() {
            refuse!("the receiver's address holds a login; put an Authorization header in --receiver-headers instead");
        }
        let is_this_machine = match url.host() {
            Some(Host::Ipv4(ip)) => ip.is_loopback(),
            Some(Host::Ipv6(ip)) => ip.is_loopback(),
            host => host == Some(Host::Domain("localhost")),
        };
        let config = Agent::config_builder()
            .timeout_global(Some(patience))
            .http_status_as_error(false)
            // The page that a redirect leads to, such as a login, would answer 200 without the message.
            .max_redirects(0)
            .proxy(Proxy::try_from_env().filter(|_| !is_this_machine))
            .user_agent(concat!("lcdrig/", env!("CARGO_PKG_VERSION")));
        let agent = if url.scheme() == "https" { config.tls_config(tls()) } else { config }.build().into();
        Ok(Address { url, headers: headers.map_or(Ok(Vec::new()), read_headers)?, patience, agent })
    }

    pub fn post(&self, message: &Message) -> Result<(), String> {
        let request = self.agent.post(self.url.as_str()).content_type("application/json");
        let request = self.headers.iter().fold(request, |request, (name, value)| request.header(name, value));
        let reply =
            request.header("Idempotency-Key", &message.id).send(&message.json).map_err(|cause| match cause {
                ureq::Error::Timeout(_) => format!("no answer in {} s", self.patience.as_secs_f64()),
                ureq::Error::Io(cause) => cause.to_string(),
                cause => cause.to_string(),
            })?;
        let (status, mut text) = (reply.status(), Vec::new());
        // The status is the answer, whatever becomes of the text.
        reply.into_body().into_reader().take(QUOTED).read_to_end(&mut text).ok();
        let text = String::from_utf8_lossy(&text).split_whitespace().collect::<Vec<_>>().join(" ");
        match status {
            _ if status.is_success() => Ok(()),
            _ if status.is_redirection() => Err(format!("it answered {status}, and no redirect is followed")),
            _ if text.is_empty() => Err(format!("it answered {status}")),
            _ => Err(format!("it answered {status}: {text}")),
        }
    }
}

/// Trusts the system's authorities, as the database's connection does.
fn tls() -> TlsConfig {
    let trusted = rustls_native_certs::load_native_certs().certs;
    let trusted = trusted.iter().map(|der| Certificate::from_der(der).to_owned());
    #[allow(deprecated, reason = "sqlx brings these ciphers, and the others are a large library of C to build")]
    let ciphers = Arc::new(rustls::crypto::ring::default_provider());
    TlsConfig::builder().root_certs(trusted.into()).unversioned_rustls_crypto_provider(ciphers).build()
}

/// No error quotes a line, which may hold a secret.
fn read_headers(path: &Path) -> Result<Vec<(HeaderName, HeaderValue)>, Error> {
    let file =
        Source::read(path).map_err(|cause| Error::Refused(format!("cannot read {}: {cause}", path.display())))?;
    let header = |(line, number): (&str, usize)| {
        let parts = line.split_once(':');
        let parsed = parts.and_then(|(name, value)| name.trim().parse().ok().zip(value.trim().parse().ok()));
        parsed.ok_or_else(|| Error::Refused(format!("line {number} of {} is not `Name: value`", path.display())))
    };
    file.text().lines().zip(1..).filter(|(line, _)| !line.trim().is_empty()).map(header).collect()
}
