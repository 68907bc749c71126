<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE secsh-server SYSTEM "/opt/tectia/share/auxdata/ssh-server-ng/ssh-server-ng-config-1.dtd">
<!-- File transfer gateway. Owner: Unix Engineering. Every change needs a ticket. -->
<secsh-server>
  <params>
    <crypto-lib mode="fips" />
    <settings resolve-client-hostname="no" />
    <hostkey>
      <private file="/etc/ssh2/keys/sftp06_rsa" />
    </hostkey>
    <!-- Staff come in on the inside, and partners through the DMZ. -->
    <listener id="internal" address="10.20.0.16" port="22" />
    <listener id="dmz" address="172.16.0.16" port="22" />
    <logging>
      <!-- The SOC collects the auth facility. -->
      <log-events facility="auth" severity="informational">
        Auth_method_success Auth_method_failure Auth_methods_completed
      </log-events>
    </logging>
    <limits max-connections="200" max-processes="20" />
    <cert-validation>
      <ocsp-responder url="http://ocsp.bank.example/" validity-period="600" />
      <!-- Issues the staff's smart cards. -->
      <ca-certificate name="staff-ca" file="/etc/ssh2/ca/staff-ca.crt" />
    </cert-validation>
  </params>

  <connections>
    <connection name="from-dmz" tcp-keepalive="yes">
      <selector>
        <interface id="dmz" />
        <ip address="198.51.100.0/24" />
        <ip address="203.0.113.0/24" />
      </selector>
      <cipher name="aes256-ctr" />
      <cipher name="aes128-ctr" />
      <mac name="hmac-sha2-256" />
      <mac name="hmac-sha2-512" />
      <kex name="diffie-hellman-group-exchange-sha256" />
    </connection>
    <connection name="from-inside">
      <selector>
        <interface id="internal" />
        <ip address="10.0.0.0/8" />
      </selector>
      <cipher name="aes256-ctr" />
      <mac name="hmac-sha2-512" />
      <kex name="diffie-hellman-group-exchange-sha256" />
    </connection>
    <!-- Without this, whoever matches nothing above is let in. -->
    <connection name="from-elsewhere" action="deny" />
  </connections>

  <authentication-methods login-grace-time="60">
    <banner-message file="/etc/ssh2/banner.txt" />
    <!-- Root logs in at the console only. -->
    <authentication name="no-root" action="deny">
      <selector><user-privileged value="yes" /></selector>
    </authentication>
    <!-- Partners' keys are kept where they cannot change them. -->
    <authentication name="partner-keys">
      <selector><interface id="dmz" /><user name="sftp_*" /></selector>
      <auth-publickey authorized-keys-directory="/etc/ssh2/partner-keys/%U" />
    </authentication>
    <authentication name="nobody-else-in-dmz" action="deny">
      <selector><interface id="dmz" /></selector>
    </authentication>
    <!-- Administrators: a smart card that is issued to the account. -->
    <authentication name="smart-card" action="deny">
      <selector><user-group name="unixadm" /></selector>
      <auth-publickey />
      <authentication name="own-card">
        <selector>
          <certificate field="ca-list" pattern="staff-ca" />
          <certificate field="altname-upn" pattern="%username%@bank.example" />
        </selector>
      </authentication>
    </authentication>
    <!-- Other staff: the token, through RADIUS. -->
    <authentication name="token">
      <selector><user-group name="staff" /></selector>
      <auth-keyboard-interactive max-tries="2">
        <submethod-radius>
          <radius-server address="10.1.8.21" timeout="5" client-nas-identifier="sftp06.bank.example">
            <radius-shared-secret>example-Tr0ub4dor-radius</radius-shared-secret>
          </radius-server>
          <radius-server address="10.2.8.21" timeout="5" client-nas-identifier="sftp06.bank.example">
            <radius-shared-secret>example-Tr0ub4dor-radius</radius-shared-secret>
          </radius-server>
        </submethod-radius>
      </auth-keyboard-interactive>
    </authentication>
    <authentication name="nobody-else" action="deny" />
  </authentication-methods>

  <services>
    <!-- Only from the jump hosts. -->
    <group name="admins">
      <selector><user-group name="unixadm" /><ip address="10.9.0.0/24" /></selector>
    </group>
    <group name="operators">
      <selector><user-group name="payops" /><interface id="internal" /></selector>
    </group>
    <!-- Partners: one account each, from the addresses in their contract. -->
    <group name="partner-acme">
      <selector><user name="sftp_acme" /><ip address="198.51.100.10" /></selector>
    </group>
    <group name="partner-borealis">
      <selector><user name="sftp_borealis" /><ip address="198.51.100.16/29" /></selector>
    </group>
    <group name="partner-cobalt">
      <selector><user name="sftp_cobalt" /><ip address="198.51.100.33" /></selector>
    </group>
    <group name="partner-dunmore">
      <selector><user name="sftp_dunmore" /><ip address="198.51.100.40-198.51.100.43" /></selector>
    </group>
    <group name="partner-eastgate">
      <selector><user name="sftp_eastgate" /><ip address="198.51.100.64/28" /></selector>
    </group>
    <group name="partner-fabrikam">
      <selector><user name="sftp_fabrikam" /><ip address="198.51.100.90" /></selector>
    </group>
    <group name="partner-globex">
      <selector><user name="sftp_globex" /><ip address="198.51.100.101" /></selector>
    </group>
    <group name="partner-halcyon">
      <selector><user name="sftp_halcyon" /><ip address="198.51.100.128/27" /></selector>
    </group>
    <group name="partner-ironwood">
      <selector><user name="sftp_ironwood" /><ip address="203.0.113.5" /></selector>
    </group>
    <group name="partner-juniper">
      <selector><user name="sftp_juniper" /><ip address="203.0.113.18" /></selector>
    </group>
    <group name="partner-kestrel">
      <selector><user name="sftp_kestrel" /><ip address="203.0.113.32/30" /></selector>
    </group>
    <group name="partner-lumen">
      <selector><user name="sftp_lumen" /><ip address="203.0.113.47" /></selector>
    </group>
    <group name="partner-meridian">
      <selector><user name="sftp_meridian" /><ip address="203.0.113.80/29" /></selector>
    </group>
    <group name="partner-northwind">
      <selector><user name="sftp_northwind" /><ip address="203.0.113.99" /></selector>
    </group>
    <group name="partner-oakhill">
      <selector><user name="sftp_oakhill" /><ip address="203.0.113.140" /></selector>
    </group>

    <rule group="admins" idle-timeout="900">
      <terminal action="allow" />
      <subsystem type="sftp" application="sft-server-g3" />
      <tunnel-agent action="deny" /><tunnel-x11 action="deny" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
    <!-- The core banking project. -->
    <rule group="contractors">
      <terminal action="allow" />
    </rule>
    <!-- Payment operations look after every partner's folder. -->
    <rule group="operators" idle-timeout="900">
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/sftp" />
      <tunnel-local action="allow"><dst address="10.30.0.15" port="1521" /></tunnel-local>
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
    <rule group="partner-acme" idle-timeout="300">
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/sftp/payments/acme" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
    <rule group="partner-borealis" idle-timeout="300">
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/sftp/payments/borealis" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
    <rule group="partner-cobalt" idle-timeout="300">
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/sftp/cards/cobalt" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
    <rule group="partner-dunmore" idle-timeout="300">
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/sftp/payroll/dunmore" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
    <rule group="partner-eastgate" idle-timeout="300">
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/sftp/clearing/eastgate" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
    <rule group="partner-fabrikam" idle-timeout="300">
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/sftp/payments/fabrikam" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
    <rule group="partner-globex" idle-timeout="300">
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/sftp/fx/globex" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
    <rule group="partner-halcyon" idle-timeout="300">
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/sftp/custody/halcyon" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
    <rule group="partner-ironwood" idle-timeout="300">
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/sftp/payroll/ironwood" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
    <rule group="partner-juniper" idle-timeout="300">
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/sftp/cards/juniper" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
    <rule group="partner-kestrel" idle-timeout="300">
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/sftp/clearing/kestrel" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
    <rule group="partner-lumen" idle-timeout="300">
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/sftp/statements/lumen" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
    <rule group="partner-meridian" idle-timeout="300">
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/sftp/fx/meridian" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
    <rule group="partner-northwind" idle-timeout="300">
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/sftp/payments/northwind" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
    <rule group="partner-oakhill" idle-timeout="300">
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/sftp/statements/oakhill" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
    <!-- Everyone else gets nothing. -->
    <rule>
      <terminal action="deny" />
      <subsystem type="sftp" action="deny" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
  </services>
</secsh-server>
