// The names of the server's log events. The manual's list could be read only in part, so others exist.

const names = (text: string): readonly string[] => text.trim().split(/\s+/);

/** The events that record who logged in, and who failed to. The two `Login_` names are [unconfirmed]. */
export const LOGIN_EVENTS = names(`
    Auth_method_success Auth_method_failure Auth_methods_completed Login_success Login_failure
`);

export const LOG_EVENTS: readonly string[] = [
    ...LOGIN_EVENTS,
    ...names(`
        Auth_methods_available
        Hostbased_auth_warning Hostbased_auth_error
        Publickey_auth_success Publickey_auth_warning Publickey_auth_error
        GSSAPI_auth_success GSSAPI_auth_warning GSSAPI_auth_error
        Keyboard_interactive_pam_auth_success Keyboard_interactive_pam_auth_warning
        Keyboard_interactive_pam_auth_error
        Keyboard_interactive_radius_auth_success Keyboard_interactive_radius_auth_warning
        Keyboard_interactive_radius_auth_error
        Keyboard_interactive_securid_auth_success Keyboard_interactive_securid_auth_warning
        Keyboard_interactive_securid_auth_error
        Keyboard_interactive_password_auth_success Keyboard_interactive_password_auth_error
        Server_starting Server_start_failed Server_running Server_stopping Server_exiting
        Server_reconfig_started Server_reconfig_finished
        Server_listener_started Server_listener_stopped Server_listener_failed
        Server_hostkey_rotation Server_hostkey_rotation_started Hostkey_advert_accepted
        Servant_exited Servant_error
        Algorithm_negotiation_success Algorithm_negotiation_failure KEX_failure
        Certificate_validation_success Certificate_validation_failure
        Key_store_create Key_store_destroy Key_store_add_provider Key_store_decrypt Key_store_sign
    `),
];
