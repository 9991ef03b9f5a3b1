//! Who may ask: only the station's own page, and only someone who has signed in.

use crate::{
    desk::{Desk, lock},
    reply::Reply,
};
use axum::{
    Json,
    extract::{Request, State},
    http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header, uri::Authority},
    middleware::Next,
    response::{IntoResponse, Redirect, Response},
};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use lcdrig_lots::{Author, Error, random_hex};
use lcdrig_spec::sha256;
use serde::Deserialize;
use std::{
    collections::HashMap,
    net::IpAddr,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

const LOGIN_LASTS: Duration = Duration::from_secs(12 * 3600);
const WRONG_PASSWORD_COSTS: Duration = Duration::from_secs(1);

const HEADERS: [(&str, &str); 6] = [
    ("content-security-policy", "default-src 'self'; img-src data:; form-action 'self'; frame-ancestors 'none'"),
    ("cross-origin-resource-policy", "same-origin"),
    ("cross-origin-opener-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "same-origin"),
    ("cache-control", "no-store"),
];

pub struct Logins {
    /// A browser shares its cookies among a host's ports, so each station has a name of its own.
    cookie: String,
    /// Hashes are compared, since the time that takes tells nothing about the password.
    salt: String,
    password: Option<String>,
    /// Names and times of sign-in, by the hash of the cookie.
    sessions: Mutex<HashMap<String, (String, Instant)>>,
    /// Guesses wait for each other.
    turn: tokio::sync::Mutex<()>,
}

impl Logins {
    pub fn new(password: Option<&str>, port: u16) -> Logins {
        let salt = random_hex();
        let password = password.map(|password| sha256(format!("{salt}{password}").as_bytes()));
        Logins {
            cookie: format!("lcdrig-{port}"),
            salt,
            password,
            sessions: Mutex::default(),
            turn: Default::default(),
        }
    }

    fn hash(&self, secret: &str) -> String {
        sha256(format!("{}{secret}", self.salt).as_bytes())
    }

    fn cookie_in<'a>(&self, headers: &'a HeaderMap) -> Option<&'a str> {
        let pairs = text(headers, "cookie")?.split(';').filter_map(|pair| pair.trim().split_once('='));
        pairs.into_iter().find(|(name, _)| *name == self.cookie).map(|(_, value)| value)
    }

    /// Without a password the cookie is the name itself, so that a restart signs nobody out.
    fn name_in(&self, headers: &HeaderMap) -> Option<String> {
        let cookie = self.cookie_in(headers)?;
        if self.password.is_none() {
            return String::from_utf8(BASE64_URL_SAFE_NO_PAD.decode(cookie).ok()?).ok();
        }
        let mut sessions = lock(&self.sessions);
        sessions.retain(|_, (_, since)| since.elapsed() < LOGIN_LASTS);
        sessions.get(&self.hash(cookie)).map(|(name, _)| name.clone())
    }

    fn admit(&self, name: String) -> String {
        if self.password.is_none() {
            return BASE64_URL_SAFE_NO_PAD.encode(name);
        }
        let cookie = random_hex();
        lock(&self.sessions).insert(self.hash(&cookie), (name, Instant::now()));
        cookie
    }

    fn set_cookie(&self, value: &str, lasts: Duration) -> [(HeaderName, String); 1] {
        let (name, seconds) = (&self.cookie, lasts.as_secs());
        [(header::SET_COOKIE, format!("{name}={value}; Path=/; Max-Age={seconds}; HttpOnly; SameSite=Strict"))]
    }
}

fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

fn is_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost") || name.parse::<IpAddr>().is_ok_and(|ip| ip.is_loopback())
    })
}

fn objection(logins: &Logins, request: &Request) -> Option<&'static str> {
    let header = |name| text(request.headers(), name);
    let host = header("host").unwrap_or_default();
    // Another site can point a name of its own at this address. With a password, it then has no cookie.
    if logins.password.is_none() && !is_loopback(host) {
        return Some("Without a password, this station answers only as localhost.");
    }
    let foreign = match (header("sec-fetch-site"), header("origin")) {
        (Some(site), _) => site != "same-origin" && site != "none",
        (None, Some(origin)) => origin.split_once("://").is_none_or(|(_, origin)| origin != host),
        (None, None) => false,
    };
    let follows_a_link = request.method() == Method::GET && header("sec-fetch-dest") == Some("document");
    (foreign && !follows_a_link).then_some("This station takes no requests from another site's page.")
}

pub async fn own_page_only(State(desk): State<Arc<Desk>>, request: Request, next: Next) -> Response {
    let mut response = match objection(&desk.logins, &request) {
        Some(objection) => (StatusCode::FORBIDDEN, objection).into_response(),
        None => next.run(request).await,
    };
    for (name, value) in HEADERS {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

/// Hands the operator on as an [`Author`].
pub async fn signed_in(State(desk): State<Arc<Desk>>, mut request: Request, next: Next) -> Response {
    match desk.logins.name_in(request.headers()).and_then(|name| Author::new(&name, &desk.settings.name).ok()) {
        Some(author) => {
            request.extensions_mut().insert(author);
            next.run(request).await
        }
        None if request.method() == Method::GET => Redirect::to("/sign-in").into_response(),
        None => (StatusCode::UNAUTHORIZED, Reply::Go("/sign-in".into())).into_response(),
    }
}

#[derive(Deserialize)]
pub struct SignIn {
    name: String,
    #[serde(default)]
    password: String,
}

pub async fn sign_in(State(desk): State<Arc<Desk>>, Json(form): Json<SignIn>) -> Response {
    let logins = &desk.logins;
    let _turn = logins.turn.lock().await;
    if logins.password.as_ref().is_some_and(|hash| *hash != logins.hash(&form.password)) {
        tokio::time::sleep(WRONG_PASSWORD_COSTS).await;
        return (StatusCode::UNAUTHORIZED, Reply::from(Error::Refused("the password is wrong".into()))).into_response();
    }
    match Author::new(&form.name, &desk.settings.name) {
        Ok(author) => {
            (logins.set_cookie(&logins.admit(author.name), LOGIN_LASTS), Reply::Go("/".into())).into_response()
        }
        Err(error) => Reply::from(error).into_response(),
    }
}

pub async fn sign_out(State(desk): State<Arc<Desk>>, headers: HeaderMap) -> Response {
    let logins = &desk.logins;
    if let Some(cookie) = logins.cookie_in(&headers) {
        lock(&logins.sessions).remove(&logins.hash(cookie));
    }
    (logins.set_cookie("", Duration::ZERO), Reply::Go("/sign-in".into())).into_response()
}
