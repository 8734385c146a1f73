use serde_json::Value;

pub fn check(case: &Value) -> Result<(), String> {
    Err(format!("not understood: {case}"))
}
