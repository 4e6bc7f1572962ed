//! The C conventions of OpenXR's calls: results, outputs, arrays and strings.

use std::ffi::{CStr, c_char};

use openxr::sys::{self, Result as Code};

pub type CallResult<T = ()> = Result<T, Code>;

pub fn require(is_met: bool, otherwise: Code) -> CallResult {
    if is_met { Ok(()) } else { Err(otherwise) }
}

/// Where the application wants a result. Only the loader makes these, from pointers that are valid for the call.
#[repr(transparent)]
pub struct Out<T>(*mut T);

impl<T> Out<T> {
    pub fn set(self, value: T) -> CallResult {
        // SAFETY: see the type.
        unsafe { self.0.write(value) };
        Ok(())
    }

    /// Fills a structure that starts with a type and a chain, and keeps those two.
    pub fn fill(self, write: impl FnOnce(&mut T)) -> CallResult {
        let header = const { size_of::<sys::BaseOutStructure>() };
        let body = size_of::<T>().checked_sub(header).unwrap();
        // SAFETY: see the type. The body may be uninitialised, and zero is valid for every field of OpenXR's.
        write(unsafe {
            self.0.cast::<u8>().add(header).write_bytes(0, body);
            &mut *self.0
        });
        Ok(())
    }

    /// Returns the structure of this type in the chain, if the application put one there.
    pub fn chained<U>(&self, ty: sys::StructureType) -> Option<Out<U>> {
        let mut link = self.0.cast::<sys::BaseOutStructure>();
        // SAFETY: every link of a chain starts with an initialised header.
        unsafe {
            while !link.is_null() && (*link).ty != ty {
                link = (*link).next;
            }
        }
        (!link.is_null()).then(|| Out(link.cast()))
    }

    /// Returns the start of a buffer, as a type that fits in it.
    pub fn cast<U>(self) -> Out<U> {
        const { assert!(size_of::<U>() <= size_of::<T>() && align_of::<U>() <= align_of::<T>()) };
        Out(self.0.cast())
    }

    /// Fills an array by the two-call idiom: a capacity of 0 asks for the count alone.
    pub fn list<V>(
        self,
        capacity: u32,
        count: Out<u32>,
        all: &[V],
        write: impl Fn(Self, &V) -> CallResult,
    ) -> CallResult {
        count.set(all.len() as u32)?;
        require(capacity == 0 || capacity as usize >= all.len(), Code::ERROR_SIZE_INSUFFICIENT)?;
        let mut fitting = all.iter().take(capacity as usize).enumerate();
        fitting.try_for_each(|(index, value)| write(Self(self.0.wrapping_add(index)), value))
    }

    pub fn values(self, capacity: u32, count: Out<u32>, all: &[T]) -> CallResult
    where
        T: Copy,
    {
        self.list(capacity, count, all, |out, &value| out.set(value))
    }
}

/// # Safety
/// `first` points to `count` items that outlive the result, or `count` is 0.
pub unsafe fn items<'a, T>(first: *const T, count: u32) -> &'a [T] {
    // SAFETY: the caller vouches for it.
    if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(first, count as usize) } }
}

/// # Safety
/// `first` points to a string that ends in a zero.
pub unsafe fn text(first: *const c_char) -> String {
    // SAFETY: the caller vouches for it.
    unsafe { CStr::from_ptr(first) }.to_string_lossy().into_owned()
}

pub fn read_name(field: &[c_char]) -> String {
    field.iter().take_while(|&&byte| byte != 0).map(|&byte| char::from(byte as u8)).collect()
}

/// Writes a name into a field that is filled with zeros.
pub fn write_name(field: &mut [c_char], name: &str) {
    field.iter_mut().zip(name.bytes()).for_each(|(place, byte)| *place = byte as c_char);
}
