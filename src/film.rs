pub(crate) use crate::render::Job;
