#include "modules/network/openssl.h"

#include "core/compat.h"

#include <dlfcn.h>

/* The little of OpenSSL that is needed. It has been the same since 1.1, and is found at run time so that a build needs
 * no headers of it. */
#define OPENSSL_FUNCTIONS(F) \
    F(void *, TLS_client_method, void) \
    F(void *, SSL_CTX_new, void *method) \
    F(void, SSL_CTX_free, void *settings) \
    F(int, SSL_CTX_set_default_verify_paths, void *settings) \
    F(int, SSL_CTX_load_verify_locations, void *settings, const char *file, const char *folder) \
    F(void *, SSL_new, void *settings) \
    F(void, SSL_free, void *session) \
    F(void, SSL_set_verify, void *session, int mode, void *callback) \
    F(int, SSL_set1_host, void *session, const char *name) \
    F(void *, SSL_get0_param, void *session) \
    F(long, SSL_ctrl, void *session, int command, long number, const void *pointer) \
    F(void, SSL_set_bio, void *session, void *incoming, void *outgoing) \
    F(int, SSL_connect, void *session) \
    F(int, SSL_read, void *session, void *data, int size) \
    F(int, SSL_write, void *session, const void *data, int size) \
    F(int, SSL_get_error, void *session, int result) \
    F(long, SSL_get_verify_result, void *session) \
    F(int, X509_VERIFY_PARAM_set1_ip_asc, void *parameters, const char *address) \
    F(const char *, X509_verify_cert_error_string, long result) \
    F(void *, BIO_s_mem, void) \
    F(void *, BIO_new, void *method) \
    F(int, BIO_read, void *buffer, void *data, int size) \
    F(int, BIO_write, void *buffer, const void *data, int size) \
    F(void, ERR_clear_error, void)
enum { VERIFY_PEER = 1, WANTS_READ = 2, CLOSED_BY_PEER = 6, SET_SERVER_NAME = 55, RECORD_SIZE = 16 << 10 };

#define DECLARE(result, name, ...) result (*name)(__VA_ARGS__);
static struct {
    OPENSSL_FUNCTIONS(DECLARE)
    bool is_whole;
} openssl;

struct PlTls {
    AVIOContext *socket, *io;
    void *session, *incoming, *outgoing;
};

static void find_openssl(void) {
    Dl_info found;
    if (!dladdr((void *)avio_open2, &found)) return;
    /* A look-up through libavformat's handle sees its own libraries, and not the runtime's TLS. */
    void *library = dlopen(found.dli_fname, RTLD_NOW | RTLD_NOLOAD);
    openssl.is_whole = library && strstr(avformat_configuration(), "--enable-openssl");
#define FIND(result, name, ...) openssl.is_whole = openssl.is_whole && (openssl.name = dlsym(library, #name));
    OPENSSL_FUNCTIONS(FIND)
}

bool pl_tls_is_available(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_openssl);
    return openssl.is_whole;
}

/* After a call to OpenSSL that gave `result`: sends what that wrote, and fetches what it lacked. Returns 1 if the call
 * is to be made again, 0 if it succeeded, or an AVERROR. */
static int exchange(PlTls *tls, int result) {
    int reason = result > 0 ? 0 : openssl.SSL_get_error(tls->session, result), count = 0;
    openssl.ERR_clear_error();
    uint8_t bytes[RECORD_SIZE];
    while ((count = openssl.BIO_read(tls->outgoing, bytes, sizeof bytes)) > 0)
        avio_write(tls->socket, bytes, count);
    avio_flush(tls->socket);
    if (result > 0) return 0;
    if (reason != WANTS_READ) return reason == CLOSED_BY_PEER ? AVERROR_EOF : AVERROR(EPROTO);
    count = avio_read_partial(tls->socket, bytes, sizeof bytes);
    if (count <= 0) return count ? count : AVERROR_EOF;
    return openssl.BIO_write(tls->incoming, bytes, count) == count ? 1 : AVERROR(ENOMEM);
}

static int read_clear(void *tls, uint8_t *data, int size) {
    int count = 0, outcome = 1;
    while (outcome == 1)
        outcome = exchange(tls, count = openssl.SSL_read(((PlTls *)tls)->session, data, size));
    return outcome < 0 ? outcome : count;
}

static int write_clear(void *tls, PlWrittenByte *data, int size) {
    int outcome = 1;
    while (outcome == 1)
        outcome = exchange(tls, openssl.SSL_write(((PlTls *)tls)->session, data, size));
    return outcome < 0 ? outcome : size;
}

/* An authority that cannot be loaded is one that is not trusted. */
static void *new_session(bool verifies, const char *ca_file) {
    void *settings = openssl.SSL_CTX_new(openssl.TLS_client_method());
    if (!settings) return NULL;
    if (verifies && ca_file) openssl.SSL_CTX_load_verify_locations(settings, ca_file, NULL);
    if (verifies && !ca_file) openssl.SSL_CTX_set_default_verify_paths(settings);
    void *session = openssl.SSL_new(settings);
    openssl.SSL_CTX_free(settings);
    if (session && verifies) openssl.SSL_set_verify(session, VERIFY_PEER, NULL);
    return session;
}

static bool expect_host(void *session, const char *host) {
    if (openssl.X509_VERIFY_PARAM_set1_ip_asc(openssl.SSL_get0_param(session), host)) return true;
    /* An empty name would turn the check off. */
    return *host && openssl.SSL_set1_host(session, host) && openssl.SSL_ctrl(session, SET_SERVER_NAME, 0, host);
}

int pl_tls_open(PlTls **result, AVIOContext *socket, const char *host, bool verifies, const char *ca_file,
                const char **distrust) {
    PlTls *tls = *result = PL_NEW(PlTls);
    tls->socket = socket;
    tls->io = pl_must(
        avio_alloc_context(pl_must(av_malloc(RECORD_SIZE)), RECORD_SIZE, true, tls, read_clear, write_clear, NULL));
    tls->session = new_session(verifies, ca_file);
    if (!tls->session || !expect_host(tls->session, host)) return AVERROR(EPROTO);
    tls->incoming = pl_must(openssl.BIO_new(openssl.BIO_s_mem()));
    tls->outgoing = pl_must(openssl.BIO_new(openssl.BIO_s_mem()));
    openssl.SSL_set_bio(tls->session, tls->incoming, tls->outgoing);

    openssl.ERR_clear_error();
    int outcome = 1;
    while (outcome == 1)
        outcome = exchange(tls, openssl.SSL_connect(tls->session));
    long verdict = verifies ? openssl.SSL_get_verify_result(tls->session) : 0;
    if (verdict) *distrust = openssl.X509_verify_cert_error_string(verdict);
    return verdict ? AVERROR(EACCES) : outcome;
}

AVIOContext *pl_tls_io(PlTls *tls) {
    return tls->io;
}

void pl_tls_close(PlTls **tls) {
    if (!*tls) return;
    openssl.SSL_free((*tls)->session);
    av_free((*tls)->io->buffer);
    avio_context_free(&(*tls)->io);
    av_freep((void *)tls);
}
