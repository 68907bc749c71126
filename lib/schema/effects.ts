// What each name of the format bears on. A test holds this to the table in elements.ts.

/**
 * `access` has a say in who gets in, as whom, or to what. `setting` changes something else that the server does.
 * `none` is a label, which counts only through what refers to it.
 */
export type Effect = "access" | "setting" | "none";

/** Under each effect, names apart by spaces. `ELEMENT` is the element with its text, and `ELEMENT@a,b` are attributes. */
const CLASSES: Readonly<Record<Effect, string>> = {
    access: `
        secsh-server params address-family address-family@type listener listener@port,address
        settings@signature-algorithms,pam-account-checking-only,ignore-aix-rlogin,ignore-aix-login
        settings@ignore-nisplus-no-permission,resolve-client-hostname,user-config-dir,default-domain
        settings@x11-listen-address,windows-logon-type
        domain-policy domain-policy@windows-domain-precedence
        pluggable-authentication-modules pluggable-authentication-modules@service-name,dll-path,pam-calls-with-commands
        cert-validation cert-validation@max-path-length
        ca-certificate ca-certificate@name,file,disable-crls,use-expired-crls,trusted
        ocsp-responder ocsp-responder@url,validity-period dod-pki dod-pki@enable
        ldap-server ldap-server@address,port crl-prefetch crl-prefetch@url

        connections connection connection@action
        selector interface interface@id,address,port,allow-undefined ip ip@address,fqdn,fqdn-regexp,allow-undefined
        user user@name,name-case-sensitive,name-regexp,id,allow-undefined
        user-group user-group@name,name-case-sensitive,name-regexp,id,allow-undefined
        user-privileged user-privileged@value,allow-undefined
        user-password-change-needed user-password-change-needed@value,allow-undefined
        publickey-passed publickey-passed@length,allow-undefined
        certificate certificate@field,pattern,pattern-case-sensitive,regexp
        certificate@ignore-prefix,ignore-suffix,explicit,allow-undefined
        host-certificate host-certificate@field,pattern,pattern-case-sensitive,regexp
        host-certificate@ignore-prefix,ignore-suffix,explicit,allow-undefined
        blackboard blackboard@field,pattern,pattern-case-sensitive,regexp,allow-undefined

        authentication-methods auth-file-modes auth-file-modes@strict,mask-bits,dir-mask-bits
        authentication authentication@action,set-group
        set-user set-user@name mapper mapper@command set-blackboard set-blackboard@field,value,file
        login-restrictions login-restrictions@ignore-password-expiration,ignore-nisplus-no-permission
        login-restrictions@ignore-aix-rlogin,ignore-aix-login
        auth-publickey auth-publickey@require-dns-match,signature-algorithms
        auth-publickey@authorization-file,authorized-keys-directory,openssh-authorized-keys-file
        auth-hostbased auth-hostbased@require-dns-match,disable-authorization
        auth-password auth-none auth-gssapi auth-gssapi@dll-path,allow-ticket-forwarding
        auth-keyboard-interactive submethod-password submethod-pam submethod-pam@service-name,dll-path
        submethod-securid submethod-securid@dll-path submethod-aix-lam submethod-generic submethod-generic@name,params
        submethod-radius radius-server radius-server@address,port,client-nas-identifier
        radius-shared-secret radius-shared-secret@file

        services group rule rule@group environment environment@allowed,allowed-case-sensitive
        terminal terminal@action,chroot
        subsystem subsystem@type,action,application,exec-directly,chroot attribute attribute@name,value
        command command@action,application,application-case-sensitive,chroot
        tunnel-x11 tunnel-x11@action tunnel-agent tunnel-agent@action
        tunnel-local tunnel-local@action tunnel-remote tunnel-remote@action,disable-privilege-check
        src src@address,fqdn,fqdn-regexp,port dst dst@address,fqdn,fqdn-regexp,port listen listen@address,port`,
    setting: `
        crypto-lib crypto-lib@mode protocol-parameters protocol-parameters@threads
        settings settings@proxy-scheme,xauth-path,record-ptyless-sessions,default-path,windows-terminal-mode,quiet-login
        hostkey hostkey@advertise private private@file public public@file x509-certificate x509-certificate@file
        externalkey externalkey@type,init-info
        logging log-events log-events@facility,severity
        limits limits@max-connections,max-processes servant-lifetime servant-lifetime@total-connections
        cert-validation@http-proxy-url,socks-server-url,cache-size,max-crl-size,external-search-timeout
        cert-validation@max-ldap-response-length,ldap-idle-timeout
        cert-cache-file cert-cache-file@file crl-auto-update crl-auto-update@update-before,minimum-interval
        crl-prefetch@interval
        password-cache password-cache@file,max-passwords,expiration-time,cache-by-default access access@user,action

        connection@tcp-keepalive rekey rekey@seconds,bytes
        cipher cipher@name,allow-missing mac mac@name,allow-missing kex kex@name,allow-missing
        hostkey-algorithm hostkey-algorithm@name,allow-missing

        authentication-methods@login-grace-time banner-message banner-message@file authentication@repeat-block
        auth-publickey@allow-missing auth-hostbased@allow-missing auth-gssapi@allow-missing auth-none@allow-missing
        auth-password@failure-delay,max-tries,allow-missing auth-keyboard-interactive@failure-delay,max-tries
        radius-server@timeout submethod-aix-lam@enable-password-change

        rule@idle-timeout,print-motd subsystem@audit command@interactive`,
    none: "listener@id connection@name authentication@name group@name",
};

/** Each name as `ELEMENT` or `ELEMENT@attribute`, with its effect. */
export const EFFECTS: readonly (readonly [string, Effect])[] = Object.entries(CLASSES).flatMap(([effect, names]) =>
    names.match(/\S+/g)!.flatMap((word) => {
        const [element, attributes] = word.split("@");
        const each = attributes?.split(",").map((attribute) => `${element}@${attribute}`) ?? [element];
        return each.map((name) => [name, effect as Effect] as const);
    }),
);

const BY_NAME = new Map(EFFECTS);

/** Of an attribute, or without one of the element. A name that is not known could bear on anything. */
export function effectOf(element: string, attribute?: string): Effect {
    return BY_NAME.get(attribute === undefined ? element : `${element}@${attribute}`) ?? "access";
}
