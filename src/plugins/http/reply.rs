//! ApertusVR's reply envelope, in which every route replies.

use hyper::StatusCode;
use serde_json::{Value, json};

pub type ApiResult = Result<Reply, ApiError>;

#[derive(Debug, Default)]
pub struct Reply {
    pub data: Vec<Value>,
    pub events: Vec<Value>,
    /// The errors of those items of a batch that failed.
    pub errors: Vec<ApiError>,
}

impl Reply {
    pub fn of(item: Value) -> Self {
        Self { data: vec![item], ..Self::default() }
    }
}

#[derive(Debug)]
pub struct ApiError {
    pub status: StatusCode,
    name: &'static str,
    code: u16,
    pub message: String,
}

impl ApiError {
    pub fn invalid(message: impl Into<String>) -> Self {
        Self { status: StatusCode::BAD_REQUEST, name: "validation", code: 444, message: message.into() }
    }

    pub fn unknown(what: &str, name: &str) -> Self {
        Self { name: "invalidCast", code: 666, ..Self::invalid(format!("there is no {what} named {name:?}")) }
    }

    pub fn missing(message: impl Into<String>) -> Self {
        Self { name: "missingData", code: 777, ..Self::invalid(message) }
    }

    pub fn http(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, name: "http", code: status.as_u16(), message: message.into() }
    }

    pub fn no_route() -> Self {
        Self::http(StatusCode::NOT_FOUND, "there is no such route. Points go by POST to /api/v1/metrics")
    }
}

pub fn envelope(url: &str, result: ApiResult) -> (StatusCode, Value) {
    let status = result.as_ref().map_or_else(|error| error.status, |_| StatusCode::OK);
    let Reply { data, events, errors } =
        result.unwrap_or_else(|error| Reply { errors: vec![error], ..Reply::default() });
    let errors = Vec::from_iter(errors.iter().map(|it| json!({ "name": it.name, "msg": it.message, "code": it.code })));
    let count = data.len();
    let body = json!({
        "result": { "success": errors.is_empty(), "statuscode": status.as_u16(), "url": url, "title": "", "description": "" },
        "token": { "key": "", "expires": "" },
        "errors": { "count": errors.len(), "items": errors },
        "events": { "count": events.len(), "items": events },
        "data": {
            "count": count, "items": data, "numItemsPerPage": count, "numItemsFrom": 0, "numItemsTo": count,
            "numItemsLeft": 0, "numItemsFullCount": count,
        },
    });
    (status, body)
}
