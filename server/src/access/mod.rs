//! Who may call: tokens, the tenants that they name, and links that show one context for a while.
//!
//! No token is kept. Each is known by its HMAC under a key of this process, and these are compared in constant time.

mod layer;
mod link;
mod rate;
mod token_file;

use std::{
    collections::HashMap,
    path::PathBuf,
    sync::{Arc, Weak},
    time::Duration,
};

use ring::hmac;
use subtle::ConstantTimeEq;
use tokio::{
    sync::{Semaphore, watch},
    time::sleep,
};
use tonic::Status;
use tracing::{info, warn};

pub(crate) use self::{layer::admit, rate::Bucket};
use self::{link::Link, rate::Rates};
use crate::{
    Error,
    config::{Limits, Settings},
};

/// The tenant of `TELEGL_TOKEN`, and of everybody where no token is needed.
const DEFAULT_TENANT: &str = "default";
const RELOAD_INTERVAL: Duration = Duration::from_secs(1);

/// Those who share contexts and limits.
pub(crate) struct Tenant {
    pub name: String,
    pub sessions: Arc<Semaphore>,
    streams: Arc<Semaphore>,
}

type Fingerprint = [u8; 32];

struct Credential {
    fingerprint: Fingerprint,
    tenant: Arc<Tenant>,
}

impl Credential {
    /// What a link knows its maker by.
    fn number(&self) -> u64 {
        u64::from_le_bytes(*self.fingerprint.first_chunk().expect("it is longer"))
    }
}

/// The sender of a request.
#[derive(Clone)]
pub(crate) struct Caller {
    credential: Arc<Credential>,
    link: Option<Arc<Link>>,
    valid: watch::Receiver<Vec<Arc<Credential>>>,
}

impl Caller {
    pub fn tenant(&self) -> &Arc<Tenant> {
        &self.credential.tenant
    }

    pub fn is_view_only(&self) -> bool {
        self.link.is_some()
    }

    /// Whether the session or context with this owner and id exists, as far as the caller may know.
    pub fn may_see(&self, owner: &Arc<Tenant>, id: &str) -> bool {
        Arc::ptr_eq(self.tenant(), owner) && self.link.as_ref().is_none_or(|link| link.context == id)
    }

    /// Waits until the caller's token is revoked or its link runs out.
    pub async fn expired(&self) {
        let mut valid = self.valid.clone();
        let is_ours =
            |c: &Arc<Credential>| c.fingerprint == self.credential.fingerprint && Arc::ptr_eq(&c.tenant, self.tenant());
        let revoked = async { drop(valid.wait_for(|valid| !valid.iter().any(is_ours)).await) };
        match &self.link {
            Some(link) => drop(tokio::time::timeout(link.time_left(), revoked).await),
            None => revoked.await,
        }
    }
}

pub(crate) struct Access {
    /// Signs links.
    link_key: hmac::Key,
    token_key: hmac::Key,
    /// Whether callers need no token. The one credential is then everybody's.
    open: bool,
    valid: watch::Sender<Vec<Arc<Credential>>>,
    rates: Rates,
}

impl Access {
    pub fn new(settings: &Settings) -> Result<Self, Error> {
        let [link_key, token_key] = [(); 2].map(|()| hmac::Key::new(hmac::HMAC_SHA256, &rand::random::<[u8; 32]>()));
        let open = settings.token.is_none() && settings.token_file.is_none();
        if settings.token.as_deref().is_some_and(|token| !token_file::is_token(token)) {
            return Err(Error::Config("TELEGL_TOKEN must be printable ASCII with no spaces".into()));
        }
        let mut issuer = Issuer {
            key: token_key.clone(),
            fixed: if open { Some(String::new()) } else { settings.token.clone() },
            limits: settings.limits.clone(),
            tenants: HashMap::new(),
        };
        let entries = settings.token_file.as_deref().map(token_file::read).transpose().map_err(Error::Config)?;
        let valid = watch::Sender::new(issuer.issue(entries.as_deref().unwrap_or_default()));
        if let Some(path) = &settings.token_file {
            tokio::spawn(issuer.follow(path.clone(), valid.clone()));
        }
        Ok(Self { link_key, token_key, open, valid, rates: Rates::new(settings.limits.max_unauthenticated_rate) })
    }

    fn authenticate(&self, token: Option<&str>) -> Result<Caller, Status> {
        let valid = self.valid.borrow();
        let caller = |credential: &Arc<Credential>, link| Caller {
            credential: credential.clone(),
            link,
            valid: self.valid.subscribe(),
        };
        if let Some(link) = token.and_then(|token| Link::verify(&self.link_key, token)) {
            let maker = valid
                .iter()
                .find(|credential| credential.number() == link.maker)
                .filter(|_| !link.time_left().is_zero());
            let maker =
                maker.ok_or_else(|| Status::unauthenticated("the link has expired, or its token was revoked"))?;
            return Ok(caller(maker, Some(Arc::new(link))));
        }
        if self.open {
            return Ok(caller(&valid[0], None));
        }
        let token = token.ok_or_else(|| Status::unauthenticated("this server needs a token (TELEGL_TOKEN)"))?;
        let fingerprint = fingerprint(&self.token_key, token);
        let matching =
            |found, credential: &Arc<Credential>| match bool::from(credential.fingerprint.ct_eq(&fingerprint)) {
                true => Some(caller(credential, None)),
                false => found,
            };
        valid.iter().fold(None, matching).ok_or_else(|| Status::unauthenticated("the token is not valid here"))
    }

    /// A token that shows one context, and when it expires in seconds since 1970.
    pub fn link(&self, maker: &Caller, context: &str, life: Duration) -> (String, u64) {
        let link = Link::new(context, maker.credential.number(), life);
        (link.sign(&self.link_key), link.expires)
    }
}

fn fingerprint(key: &hmac::Key, token: &str) -> Fingerprint {
    hmac::sign(key, token.as_bytes()).as_ref().try_into().expect("SHA-256 has 32 bytes")
}

/// Turns tokens into credentials. A tenant keeps its identity, and so its contexts, when its tokens change.
struct Issuer {
    key: hmac::Key,
    /// The token of the default tenant.
    fixed: Option<String>,
    limits: Limits,
    tenants: HashMap<String, Weak<Tenant>>,
}

impl Issuer {
    fn issue(&mut self, entries: &[token_file::Entry]) -> Vec<Arc<Credential>> {
        self.tenants.retain(|_, tenant| tenant.strong_count() > 0);
        let fixed = self.fixed.iter().map(|token| (DEFAULT_TENANT, token));
        let credential = |(name, token): (&str, &String)| {
            let tenant = self.tenants.get(name).and_then(Weak::upgrade).unwrap_or_else(|| {
                let [sessions, streams] =
                    [self.limits.max_tenant_sessions, self.limits.max_streams].map(Semaphore::new);
                Arc::new(Tenant { name: name.into(), sessions: sessions.into(), streams: streams.into() })
            });
            self.tenants.insert(name.into(), Arc::downgrade(&tenant));
            Arc::new(Credential { fingerprint: fingerprint(&self.key, token), tenant })
        };
        fixed.chain(entries.iter().map(|entry| (&*entry.tenant, &entry.token))).map(credential).collect()
    }

    /// Reads the file again and again, which also follows the swapped symbolic links of a Kubernetes secret. A change
    /// counts once two reads agree, so that a half-written file revokes nothing.
    async fn follow(mut self, path: PathBuf, valid: watch::Sender<Vec<Arc<Credential>>>) {
        let same = |a: &[Arc<Credential>], b: &[Arc<Credential>]| {
            a.iter().map(|c| (c.fingerprint, &c.tenant.name)).eq(b.iter().map(|c| (c.fingerprint, &c.tenant.name)))
        };
        let (mut candidate, mut complaint) = (None::<Vec<_>>, None);
        loop {
            sleep(if candidate.is_some() { RELOAD_INTERVAL / 10 } else { RELOAD_INTERVAL }).await;
            let read = token_file::read(&path).map(|entries| self.issue(&entries));
            let (previous, complained) = (candidate.take(), complaint.take());
            match read {
                Ok(new) if same(&new, &valid.borrow()) => {}
                Ok(new) if previous.is_some_and(|previous| same(&new, &previous)) => {
                    info!(tokens = new.len(), "reloaded the token file");
                    valid.send_replace(new);
                }
                Ok(new) => candidate = Some(new),
                Err(reason) => {
                    if complained.as_ref() != Some(&reason) {
                        warn!(reason, "the earlier tokens stay in force");
                    }
                    complaint = Some(reason);
                }
            }
        }
    }
}
