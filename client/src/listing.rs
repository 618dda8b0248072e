//! Listing contexts, on one server or on all that a proxy takes turns with.

use std::collections::HashSet;

use futures_util::future::join_all;
use telegl_proto::v1 as proto;

use crate::{Client, Error, Result, client::AFFINITY};

/// A round asks this many times for each server known so far, as other clients' requests take turns too.
const TRIES_A_SERVER: usize = 4;
/// Enough rounds to find 625 servers, and an end if a proxy gives every answer a new name.
const MAX_ROUNDS: usize = 4;

impl Client {
    /// The live contexts that the token may see.
    ///
    /// Behind a proxy, this asks again until no further server answers. Those that are draining are not reached, and
    /// a context's [own client](crate::Context::client) lists only its own server.
    pub async fn list_contexts(&self) -> Result<Vec<proto::Context>> {
        let (first, mut contexts) = self.list_once().await?;
        let mut servers = HashSet::<_>::from_iter(first);
        for _ in 0..MAX_ROUNDS {
            let known = servers.len();
            for answer in join_all((0..TRIES_A_SERVER * known).map(|_| self.list_once())).await {
                match answer {
                    Ok((Some(server), listed)) if servers.insert(server.clone()) => contexts.extend(listed),
                    // A server that has just died has no contexts.
                    Ok(_) | Err(Error::Unavailable(_)) => {}
                    Err(error) => return Err(error),
                }
            }
            if servers.len() == known {
                break;
            }
        }
        Ok(contexts)
    }

    /// A proxy's name for the server that answered, if it chose one, and that server's contexts.
    async fn list_once(&self) -> Result<(Option<Vec<u8>>, Vec<proto::Context>)> {
        let response = self.stub().list_contexts(proto::ListContextsRequest {}).await;
        let response = response.map_err(|status| self.opening_error(status))?;
        let server = response.metadata().get(AFFINITY).map(|name| name.as_bytes().to_vec());
        Ok((server, response.into_inner().contexts))
    }
}
