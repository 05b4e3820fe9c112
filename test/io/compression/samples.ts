const base64 = (text) => Buffer.from(text, "base64");

export const TEXT = Buffer.from(
  Array.from({ length: 40 }, (_, i) => `row ${i * i}: ${"ab".repeat(i % 7)}\n`).join(""),
);

/** `TEXT`, as libbzip2, liblzma and libzstd compress it, each with a checksum. */
export const SAMPLES = {
  bzip2: base64(`
    QlpoOTFBWSZTWY7EnRcAARBZgAAQQAB/8DAAkIAwANo2GmEgUekAlP1VRkaaDTBCqIxMTGnS5SxAUlBT/HACQgda7xpsyhGmT530
    D3AxnqwMIXjxhkb2mygxhTINtpIDm3RjG9sqWtKprXINOYU4G9ZeeadxgiQ3IkxIylcSkEtLtVsiiQAQaBDDIsLCkIgjIxIkiiqi
    Kk7UFwAngCYAT0XckU4UJCOxJ0XA`),
  xz: base64(`
    /Td6WFoAAATm1rRGAgAhARYAAAB0L+Wj4AJvAKpdADkby1AgoC0mxblH1XyIiUtne8Ccu16kkv6R+Z+xdWTtBVWVpLaRYR37TTNL
    rzfNCTN7X4C7+f5bI3ftCWi/LF83JyJq7T+wzwW+BK7xfIyBYdWd5VihPDr8GOYJwzk6NBZANVI0u2ARgfP19jmQr0WD8uteiWMr
    xmzY5MS2RnupL7JC8/cEKq0flahs+vbXg/KkF1Jc6ejgUxzwvNmPMHIkTeeIjj5mTaznAAAAsXeem9ECcrcAAcYB8AQAAL++67ix
    xGf7AgAAAAAEWVo=`),
  zstandard: base64(`
    KLUv/WRwAfUEAHIHEg/A67b7/NtUNlPTTqzinBvssM0L/srR8oO8YjTyZ3Z0cSFXcvLRn4zrcDFtM/PCFVf60dH+eKdN1ows/l2M
    nmd0giEIxsJKKi2gUIbJtQbgJBgKegzpIUvLgSu9zWpLWu9csnlnU0lm0mw3R1M5Q/JM98fclCtjGfjkyyx3p01iFVXXmJJpJS7O
    5tFwAkseEOo48OWF8YqW15UCPxKblw==`),
};

/** 2 MiB of zeros. Streams may follow each other, so repeating one makes a bomb of any size. */
export const ZEROS = {
  bzip2: base64(`
    QlpoOTFBWSZTWX7hkbEAEBBgAMAAAAQACCAAMMwFKaYEA2IIB4u5IpwoSD9wyNiA`),
  xz: base64(`
    /Td6WFoAAATm1rRGAgAhARYAAAB0L+Wj//8RAWxdAABv/f//o7f/Rz5IFXI5YVG4kijmo4YH+e7kHoLTL8U6PAFLsX7JiopNL6MN
    2X+m44wjEVPgWRjFdYrid/i2lH8MasDedElk4ulcU7IE2PdEDKtfDW1G6eXDdoi3llestk3haR1v+0uIEGxCy4g/XACP0E6vJiiU
    cR89jyThcJ6nI1/sKMuF0ZWYin4qkfIndfcZwAaYTZj92K/VkA/EJVP49ZE2MQWlsO5vwXBNRwzRkRGqrWAdus6xJxhcWYbpZlJY
    vul2rFnk5VsFCPnH2q38+1IrdM0eWyBC+d1TPfgpZAk7gMsqbN+1O/DEvS5fqg8+S2ZCkBMO/xCT+HF4WfgLzf+VKEYPqfx83vua
    MC5WwI+F84OBwGXEJVP49ZE2MQWlsO5vwXBNRwzRkRGqrWAdus6xJxhcWYbpZlJYvul2rFnk5VsFCPnH2q38+1IrdM0eWyBC+d1T
    PfgpZAk7gMsqbN+1O/DEvEgn5liAAO0ABQAcpiTxAAAAtlNaZoaR/h0AAZMDgICAAYbP71+xxGf7AgAAAAAEWVo=`),
};
